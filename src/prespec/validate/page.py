"""validation.html: the outcome, the versions, each method's evidence, and the tolerances."""

import platform
from collections.abc import Iterator, Sequence
from datetime import datetime

from prespec.confirm.agreement import ROUNDING, Tolerance, tolerances
from prespec.messages.wording import counted
from prespec.methods import METHODS
from prespec.plan.model import Plan
from prespec.provenance.fingerprints import STAGE_CODE, digest, software, stage_fingerprint
from prespec.report.document import Block, Bullets, Document, Facts, Paragraph, Row, Section, Table
from prespec.report.formats import DASH
from prespec.validate.evidence import Evidence, read_table
from prespec.validate.trials import REFERENCE

_WHAT = (
    "The whole workflow ran on this computer, from the exports of four published trials to their "
    "reports. Its estimates, standard errors, intervals, P values and numbers of patients were "
    "compared with figures that R gave earlier, and with statsmodels, lifelines and SciPy now."
)
_LIMITS = (
    "It does not test the clinical derivations, the reading of other formats than CSV, the "
    "bootstrap, the small-sample columns, or the economic models beyond the joint normal one. "
    "An imputed model has no stored figure; only its fitting and pooling are checked, in Python. "
    "To check a trial’s own results, use prespec verify --against r."
)


def outcome(found: Sequence[Evidence]) -> str:
    stored = [one for one in found if one.is_stored]
    met = sum(not one.fails for one in stored)
    disputed = sum(one.fails for one in found if not one.is_stored)
    word = "FAILED" if any(one.fails for one in found) else "PASSED"
    return (
        f"{word}: {met} of {len(stored)} stored results from R were reproduced, "
        f"and the Python libraries dispute {counted(disputed, 'result')}."
    )


def _named(one: Evidence) -> str:
    return ", ".join(filter(None, [one.trial, *one.verdict.key]))


def _number(value: float | None, figures: int) -> str:
    return DASH if value is None else f"{value:.{figures}g}".replace("-", "−")


def _gap(value: float | None) -> str:
    return "<1e−08" if value == 0 else _number(value, 2)


def _by_method(found: Sequence[Evidence]) -> Iterator[Row]:
    for name in METHODS:
        own = [one for one in found if one.method == name and one.verdict.status != "unavailable"]
        stored, now = [one for one in own if one.is_stored], [o for o in own if not o.is_stored]
        counts = [
            f"{sum(not one.fails for one in some)} of {len(some)}" if some else DASH
            for some in (stored, now)
        ]
        largest = max((one.verdict.difference or 0 for one in stored), default=None)
        failed = any(one.fails for one in found if one.method == name)
        trials = ", ".join(dict.fromkeys(one.trial for one in own))
        verdict = "FAILED" if failed else "Passed" if stored else "No stored figure"
        yield Row(name, trials, counts[0], _gap(largest), counts[1], verdict, strong=failed)


def _tolerances() -> Iterator[Row]:
    users: dict[tuple[str, Tolerance], list[str]] = {}
    for name, kind in METHODS.items():
        for side, stated in (
            ("R", tolerances(kind, name, "R")),
            ("Python", tolerances(kind, name, "PYTHON")),
        ):
            for one in (one for one in stated if one is not ROUNDING):
                users.setdefault((side, one), []).append(name)
    for (side, one), names in (users | {("Any", ROUNDING): ["All else"]}).items():
        yield Row(", ".join(names), side, one.cause, _number(one.estimate, 2), _number(one.se, 2))


def _figures(found: Sequence[Evidence], plans: Sequence[Plan]) -> Iterator[Row]:
    for plan in plans:
        yield Row(f"{plan.id}: {plan.title}")
        for one in (one for one in found if one.is_stored and one.trial == plan.id):
            numbers = _number(one.ours, 7), _number(one.theirs, 7), _gap(one.verdict.difference)
            name = ", ".join(filter(None, one.verdict.key))
            yield Row(name, *numbers, "No" if one.fails else "Yes", indent=1, strong=one.fails)


def validation(found: Sequence[Evidence], plans: Sequence[Plan], when: datetime) -> Document:
    here, in_r = software(), read_table(REFERENCE / "software.csv")
    facts = [
        ("Date", when.strftime("%Y-%m-%d %H:%M UTC")),
        ("Computer", f"{platform.node()} ({platform.platform()})"),
        ("prespec", here.get("prespec", "not installed as a package")),
        ("Code’s digest", digest(list(map(stage_fingerprint, STAGE_CODE)))[:20]),
    ]
    front: list[Block] = [Facts(facts), Paragraph(outcome(found), "result")]
    if failures := [f"{_named(one)}: {one.verdict.reason}" for one in found if one.fails]:
        front.append(Bullets(failures, attention=True))
    versions = [Row("On this computer"), *(Row(*pair, indent=1) for pair in here.items())]
    versions += [Row("For the stored figures"), *(Row(*one.values(), indent=1) for one in in_r)]
    gaps = "A difference is the largest in any compared column, in standard errors."
    tables = {
        "Methods": Table(
            name="methods",
            title="Each method’s evidence",
            header=[
                Row(
                    "Method", "Trials", "Agree with R", "Difference", "Agree with Python", "Outcome"
                )
            ],
            rows=list(_by_method(found)),
            text_columns=2,
            notes=[gaps],
        ),
        "Tolerances": Table(
            name="tolerances",
            title="How far engines may differ, and why",
            header=[Row("Methods", "Engine", "Cause", "Estimate\n(in SEs)", "SE\n(relative)")],
            rows=list(_tolerances()),
            text_columns=3,
            notes=["Limits and P values may move as far as these imply. Counts must be equal."],
        ),
        "Results": Table(
            name="results",
            title="Each estimate, or each test’s P value, beside the stored one",
            header=[Row("Result", "prespec", "R", "Difference", "Agrees")],
            rows=list(_figures(found, plans)),
            notes=[gaps],
        ),
        "Versions": Table(
            name="versions",
            title="Software versions",
            header=[Row("Software", "Version")],
            rows=versions,
            text_columns=2,
        ),
    }
    sections = []
    for number, (title, table) in enumerate(tables.items(), start=1):
        table.number = str(number)
        sections.append(Section(title, [table], number=str(number)))
    front += [Paragraph(_WHAT), Paragraph(_LIMITS)]
    return Document("Validation of prespec", "Installation check", "", front, sections)
