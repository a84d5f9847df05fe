"""Testing each arm against control only after the overall test has passed."""

from prespec.analyse.rules.log import DecisionLog
from prespec.storage.results import Row


def gate_pairwise_tests(rows: list[Row], overall_alpha: float, log: DecisionLog) -> None:
    """A closed gate leaves the estimates and intervals, and takes away their P values."""
    overall = next((row for row in rows if row["measure"] == "test" and not row["arm"]), None)
    if overall is None:
        if len({row["arm"] for row in rows if row.get("p_value") is not None} - {""}) > 1:
            evidence = "it has no overall test of the arms; use only_if: significant(MODEL)"
            log.add("gate", "This model's overall_alpha is not applied.", evidence, attention=True)
        return
    p_value = overall.get("p_value")
    passed = p_value is not None and p_value < overall_alpha
    if p_value is not None:
        overall["alpha"], overall["significant"] = overall_alpha, passed
    found = "failed" if p_value is None else f"gave P = {p_value:.3g}, with alpha {overall_alpha:g}"
    decision = "Each arm is tested" if passed else "No arm is tested"
    log.add("gate", f"{decision} against control.", f"the overall test {found}")
    for row in rows if not passed else ():
        if row["arm"] and row.get("p_value") is not None:
            row["p_value"] = row["small_sample_p_value"] = row["significant"] = None
