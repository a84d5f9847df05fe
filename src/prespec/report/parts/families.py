"""The table of each family of tests."""

from collections.abc import Iterator

from prespec.plan.multiplicity import Family
from prespec.report import formats
from prespec.report.document import Row, Table
from prespec.report.effects import MARGINS, Results
from prespec.report.trial import Trial
from prespec.storage.confirmations import key_of
from prespec.storage.families import Hypothesis

_PROCEDURES = {
    "bonferroni": "Bonferroni’s correction",
    "holm": "Holm’s step-down procedure",
    "hochberg": "Hochberg’s step-up procedure, which assumes no negative dependence between tests",
    "fixed_sequence": "a fixed sequence, in the order shown, up to the first test not passed",
    "graph": "the graphical procedure of Bretz and others (2009)",
    "dunnett": "Dunnett’s single-step test, with the correlations of the model’s estimates",
}
_SIDES = {
    "one": "one-sided level of {}",
    "two": "two-sided level of {}",
    "mixed": "two-sided level of {}, for which the one-sided P values are doubled",
}
_VERDICTS = {
    "rejected": "Rejected",
    "not_rejected": "Not rejected",
    "gate_closed": "Not tested: the gate was closed",
    "no_result": "No result",
}


def _row(trial: Trial, number: int, one: Hypothesis) -> Row:
    results = Results(trial, one["analysis"])
    row = next((row for row in results.rows(one["model"]) if key_of(row) == key_of(one)), None)
    parts = [results.model_name(one["model"])]
    if row is not None:
        subgroup = results.subgroup(one["model"])
        parts += [f"interaction with {trial.label(subgroup)}"] if subgroup else []
        parts += [results.contrast(row), results.when(row)]
        parts += [results.measure(row).name] * (row["measure"] in MARGINS)
    own = formats.p_value(row.get("p_value"), one["alpha"]) if row else ""
    return Row(
        f"{number}. {results.label}",
        ", ".join(filter(None, parts)),
        own + results.sides(row) if own and row else formats.DASH,
        formats.p_value(one["adjusted_p_value"], one["alpha"]) or formats.DASH,
        trial.verdict(_VERDICTS[one["verdict"]], "Rejected, or not"),
    )


def _graph(family: Family) -> Iterator[str]:
    def shares(found: dict[str, float]) -> str:
        told = (f"{s:.3g} to test {family.of.index(name) + 1}" for name, s in found.items() if s)
        return formats.listed(list(told)) or "nothing"

    if family.weights:
        yield f"At the start, the level is shared as {shares(family.weights)}."
    for name, passed in family.passes.items():
        yield f"Once rejected, test {family.of.index(name) + 1} passes on {shares(passed)}."


def family_tables(trial: Trial) -> Iterator[Table]:
    for record in trial.families:
        family = trial.plan.multiplicity[record["name"]]
        level = _SIDES[record["sides"]].format(formats.alpha(record["alpha"]))
        verdicts = {one["verdict"] for one in record["hypotheses"]}
        notes = [
            f"The chance of any false rejection is held to a {level}, "
            f"by {_PROCEDURES[record['procedure']]}.",
            "The plan’s Dunnett test needs several arms, each with a result."
            * (record["procedure"] != family.procedure),
            " ".join(_graph(family)),
            f"It is tested only if all of “{trial.family_name(family.after)}” are rejected."
            if family.after
            else "",
            "A test with no result counts as P = 1, so it never helps the others."
            * ("no_result" in verdicts),
            "The intervals elsewhere in this report are not adjusted.",
        ]
        yield Table(
            name=f"multiplicity.{record['name']}",
            title=f"Family of tests: {trial.family_name(record['name'])}",
            header=[Row("Outcome", "Test", "P value", "Adjusted P value", "Null hypothesis")],
            rows=[_row(trial, *pair) for pair in enumerate(record["hypotheses"], start=1)],
            text_columns=2,
            notes=notes,
            answers=[("multiplicity", record["name"])],
        )
