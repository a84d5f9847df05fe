"""Comparing a plan's shells with the tables and figures of a real run of it."""

import re
from calendar import month_abbr
from functools import cache

from prespec.plan.load import load_plan
from prespec.plan.timing import among_those_due
from prespec.report.document import Figure, Table
from prespec.report.outline import OF_THE_RUN, build_document
from prespec.report.picture import drawn
from prespec.report.trial import Trial
from prespec.storage.files import write_json
from tests.plans import WITHOUT_REPORT, run_jobs

NAMED_ONLY = {"Statistical methods", *OF_THE_RUN, "Traceability"}
NUMBER = r"[−<>]?\d[\d,]*(?:\.\d+)?"
_TOKEN = re.compile(r"(«[^»]*»|(?<![^\W\d])x+(?:\.x+)?(?![^\W\d]))")
_IF_THE_DATA_CALL_FOR_IT = re.compile(r"Missing, no\.|Small-sample (interval|test|result)")


@cache
def _pattern(shell):
    """An x stands for digits, and a placeholder for any words. A range with a sign has no dash."""
    shell = shell.replace("x–x", "x\0x").replace("P = x", "P \1 x").replace("£x", "\2x")
    parts = [
        re.escape(part)
        if at % 2 == 0
        else ".+"
        if part[0] == "«"
        else f"(?:{NUMBER}|not reached|∞)"
        for at, part in enumerate(_TOKEN.split(shell))
    ]
    whole = "".join(parts).replace("\0", "(?:–| to )").replace("\1", "[=<>]").replace("\2", "−?£")
    return re.compile(whole, re.DOTALL)


def fits(shell, real):
    return bool(_pattern(shell).fullmatch(real))


def row_fits(shell, real):
    shape = [(row.indent, [cell.span for cell in row.cells]) for row in (shell, real)]
    pairs = zip(shell.cells, real.cells, strict=False)
    return shape[0] == shape[1] and all(fits(one.text, other.text) for one, other in pairs)


def _told(row):
    return " | ".join(cell.text for cell in row.cells)


def _aligned(shells, reals, alike):
    """Those of each list that are outside their longest common subsequence."""
    best = [[0] * (len(reals) + 1) for _ in range(len(shells) + 1)]
    same = [[alike(shell, real) for real in reals] for shell in shells]
    for i in reversed(range(len(shells))):
        for j in reversed(range(len(reals))):
            best[i][j] = max(best[i + 1][j], best[i][j + 1], same[i][j] + best[i + 1][j + 1])
    i, j, pairs = 0, 0, []
    while i < len(shells) or j < len(reals):
        inside = i < len(shells) and j < len(reals)
        if inside and same[i][j] and best[i][j] == 1 + best[i + 1][j + 1]:
            pairs.append((shells[i], reals[j]))
            i, j = i + 1, j + 1
        elif j == len(reals) or (inside and best[i][j] == best[i + 1][j]):
            pairs.append((shells[i], None))
            i += 1
        else:
            pairs.append((None, reals[j]))
            j += 1
    return pairs


def _sentences(notes):
    return [one for note in notes for one in re.split(r"(?<=\.) (?=[A-Z«“x\d])", note) if one]


def _notes(shell, real):
    """The report may say more than the shell, but must say all that the shell does."""
    said = _sentences(real)
    for one in _sentences(shell):
        if not any(fits(one, other) for other in said):
            yield f"only the shell says: {one}"


def _stands_for(shell_rows, real):
    """A row with a placeholder for a label, and each under it, stands for any number like it."""
    under = None
    for row in shell_rows:
        if under is None or row.indent <= under:
            under = row.indent if row.cells[0].text.endswith(("»", "xx")) else None
        if under is not None and row_fits(row, real):
            return True
    return False


def _table(shell, real):
    for one, other in _aligned(shell.header + shell.rows, real.header + real.rows, row_fits):
        if one and other:
            yield from _notes(one.notes, other.notes)
        elif _IF_THE_DATA_CALL_FOR_IT.fullmatch((one or other).cells[0].text):
            continue
        elif one and not any(row_fits(one, row) and "«" in _told(one) for row in real.rows):
            yield f"only the shell has the row: {_told(one)}"
        elif other and not _stands_for(shell.rows, other):
            yield f"only the report has the row: {_told(other)}"


@cache
def lettering(figure):
    with drawn(figure.draw) as sheet:
        return [line.text for line in sheet.lettering]


def _words(figure):
    """Lines break in other places where numbers are longer."""
    text = re.sub(r"«[^»]*»", " ", " ".join(lettering(figure)))
    return {word for word in re.findall(r"[^\W\d]{2,}", text) if word.strip("x")} - {*month_abbr}


def _figure(shell, real):
    own, theirs = _words(shell), _words(real)
    if own - theirs:
        yield f"only the shell has the words: {sorted(own - theirs)}"
    if theirs - own and "«" not in "".join(lettering(shell)):
        yield f"only the report has the words: {sorted(theirs - own)}"


def results_of(trial):
    sections = build_document(trial)[0].sections
    return [one for top in sections if top.title not in NAMED_ONLY for one in top.exhibits]


def exhibits_of(shells):
    return [one for section in shells.sections for one in section.exhibits]


def differences(shells, trial, *, figures=True):
    def alike(shell, real):
        return (shell.kind, shell.name) == (real.kind, real.name) and fits(shell.title, real.title)

    for shell, real in _aligned(exhibits_of(shells), results_of(trial), alike):
        if not (shell and real):
            yield f"only the {'shells have' if shell else 'report has'}: {(shell or real).title}"
            continue
        found = list(_notes(shell.notes, real.notes))
        found += [f"the clauses are {shell.clauses}"] * (shell.clauses != real.clauses)
        if isinstance(shell, Table):
            found += _table(shell, real)
        elif isinstance(shell, Figure) and figures:
            found += _figure(shell, real)
        yield from (f"{shell.title}: {one}" for one in found)


@cache
def finished(path):
    """A real run, as far as the report's records."""
    folder = run_jobs(path, only=(*WITHOUT_REPORT, "describe")).folder
    write_json(folder.work / "state.json", {})
    return Trial.read(among_those_due(load_plan(path), {}), folder)
