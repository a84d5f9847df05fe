"""Testing each arm against control only after the overall test has passed."""

from prespec.analyse.rules.log import DecisionLog
from prespec.messages.catalogue import Decided, Evidence
from prespec.storage.results import Row


def gate_pairwise_tests(rows: list[Row], overall_alpha: float, log: DecisionLog) -> None:
    """A closed gate leaves the estimates and intervals, and takes away their P values."""
    overall = next((row for row in rows if row["measure"] == "test" and not row["arm"]), None)
    if overall is None:
        if len({row["arm"] for row in rows if row.get("p_value") is not None} - {""}) > 1:
            log.add("gate", Decided.no_gate(), Evidence.no_overall(), attention=True)
        return
    p_value = overall.get("p_value")
    passed = p_value is not None and p_value < overall_alpha
    if p_value is not None:
        overall["alpha"], overall["significant"] = overall_alpha, passed
    found = Evidence.overall_failed if p_value is None else Evidence.overall
    decision = Decided.gate_open if passed else Decided.gate_shut
    log.add("gate", decision(), found(test=(p_value, overall_alpha)))
    for row in rows if not passed else ():
        if row["arm"] and row.get("p_value") is not None:
            row["p_value"] = row["small_sample_p_value"] = row["significant"] = None
