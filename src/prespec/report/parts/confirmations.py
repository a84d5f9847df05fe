"""What other software made of the results: the count, any disagreement, and their tables."""

from collections import Counter
from collections.abc import Iterator

from prespec.messages.wording import counted
from prespec.report.document import Block, Paragraph, Row, Table
from prespec.report.effects import Results
from prespec.report.formats import fixed, listed
from prespec.report.trial import Trial
from prespec.storage.confirmations import Confirmation, Key, key_of

_SCOPE = (
    "Other software fitted the models again from the derived and imputed data, and its estimates, "
    "standard errors, intervals, P values and numbers of patients were compared with these. "
    "The derivations and the imputed values were not programmed again. The Python libraries take "
    "a rule’s choice of model or covariates as given, and check no bootstrap interval and few "
    "small-sample results. confirmations.csv has each verdict, and names what it did not compare."
)
_R_IS_STALE = (
    "R’s check was of earlier estimates, so it is left out. "
    "Repeat it with prespec verify --against r."
)


def _verdicts(trial: Trial) -> dict[Key, list[Confirmation]]:
    """Of each result that has a number."""
    rows = (row for record in trial.analyses.values() for row in record["rows"])
    found = {key_of(row): list[Confirmation]() for row in rows if row["status"] == "ok"}
    for one in trial.confirmations.verdicts:
        found.get(one.key, []).append(one)
    return found


def _standing(verdicts: list[Confirmation]) -> str:
    """One engine's agreement does not outweigh another's disagreement."""
    statuses = {one.status for one in verdicts}
    return next((one for one in ("differs", "agrees") if one in statuses), "unavailable")


def confirmed(trial: Trial) -> str:
    """For the front page; empty where there is no result."""
    found = _verdicts(trial)
    if not found:
        return ""
    counts = Counter(map(_standing, found.values()))
    asked = [one for some in found.values() for one in some if one.status != "unavailable"]
    engines = sorted({one.engine for one in asked}, key=str.casefold)
    told = f"{counts['agrees']:,} of {counted(len(found), 'result')} confirmed"
    parts = [f"{told} by independent software" + f" ({listed(engines)})" * bool(engines)]
    parts += [counted(counts["differs"], "differs", "differ")] * bool(counts["differs"])
    parts += [f"{counts['unavailable']:,} not checked"] * bool(counts["unavailable"])
    parts += ["the plan switches off the check in Python"] * (not trial.plan.confirm)
    return "; ".join(parts)


def _differing(trial: Trial) -> list[Confirmation]:
    return [one for one in trial.confirmations.verdicts if one.status == "differs"]


def _model_name(trial: Trial, analysis: str, model: str) -> str:
    results = Results(trial, analysis)
    subgroup = results.subgroup(model)
    by = f", by {trial.label(subgroup)}" if subgroup else ""
    return f"{results.label}, {results.model_phrase(model)}{by}"


def disagreements(trial: Trial) -> Iterator[str]:
    """For the top of what needs attention."""
    models: dict[str, Counter[str]] = {}
    for one in _differing(trial):
        models.setdefault(one.engine, Counter())[_model_name(trial, one.analysis, one.model)] += 1
    for engine, counts in models.items():
        yield (
            f"Independent software ({engine}) disagrees with {counted(counts.total(), 'result')}: "
            f"{'; '.join(counts)}. Find the cause before relying on "
            f"{'it' if counts.total() == 1 else 'them'}; the supplement has both values."
        )


def _differences(trial: Trial) -> Iterator[Table]:
    rows = []
    for one in _differing(trial):
        results = Results(trial, one.analysis)
        row = next((row for row in results.rows(one.model) if key_of(row) == one.key), None)
        parts = [results.measure(row).name, results.contrast(row), one.level] if row else []
        name = _model_name(trial, one.analysis, one.model)
        rows.append(Row(name, ", ".join(filter(None, parts)), one.reason))
    if rows:
        yield Table(
            name="confirmations.differences",
            title="Results with which other software disagrees",
            header=[Row("Model", "Result", "Difference")],
            rows=rows,
            text_columns=3,
        )


def confirmation(trial: Trial) -> Iterator[Block]:
    found = _verdicts(trial)
    if not found:
        return
    checked = any(one.status != "unavailable" for one in trial.confirmations.verdicts)
    yield Paragraph(f"{confirmed(trial)}." + f" {_SCOPE}" * checked)
    if trial.confirmations.r_is_stale:
        yield Paragraph(_R_IS_STALE, "note")
    yield from _differences(trial)
    counts = Counter((one.engine, one.status) for some in found.values() for one in some)
    engines = sorted({e for e, status in counts if status != "unavailable"}, key=str.casefold)
    versions = trial.confirmations.software
    rows = [
        Row(f"{e} {versions.get(e, '')}", *(fixed(counts[e, s]) for s in ("agrees", "differs")))
        for e in engines
    ]
    if rows:
        yield Table(
            name="confirmations.engines",
            title="Results checked, by software",
            header=[Row("Software", "Agree, no.", "Differ, no.")],
            rows=rows,
        )
    unchecked = Counter(
        " ".join(dict.fromkeys(one.reason for one in some))
        for some in found.values()
        if _standing(some) == "unavailable"
    )
    if unchecked:
        yield Table(
            name="confirmations.unchecked",
            title="Results that no other software checked",
            header=[Row("Reason", "Results, no.")],
            rows=[Row(why, fixed(count)) for why, count in unchecked.most_common()],
        )
