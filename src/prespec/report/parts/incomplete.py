"""The outcomes that rest on much missing or imputed data, for the front page."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from prespec.report import formats
from prespec.report.effects import Results
from prespec.report.parts.censoring import time_to_behind
from prespec.report.trial import Trial

_AT_VISITS = ", at their worst visit and for any reason including death"


@dataclass(frozen=True)
class _Share:
    """Patients who lack something, and those who should have it, in each arm."""

    lacking: list[int]
    of: list[int]
    where: str = ""

    @classmethod
    def by_arm(cls, pairs: Iterable[tuple[int, int]], where: str = "") -> "_Share":
        found = list(pairs)
        return cls([lacking for lacking, _ in found], [of for _, of in found], where)

    @property
    def worst(self) -> tuple[int, int]:
        pairs = [pair for pair in zip(self.lacking, self.of, strict=True) if pair[1]]
        return max(pairs, key=lambda pair: pair[0] / pair[1], default=(0, 1))

    @property
    def highest(self) -> float:
        return self.worst[0] / self.worst[1]

    def told(self, limit: float) -> str:
        lacking, of = sum(self.lacking), sum(self.of)
        text = f"{formats.percent(lacking, of)}%{self.where}"
        if lacking / of > limit:
            return text
        return f"{text}, and {formats.percent(*self.worst)}% of one arm"


def _missing(results: Results) -> list[_Share]:
    """Of each visit, or of each column of the outcome."""
    if results.kind == "repeated":
        return [
            _Share(one["missing"], one["expected"], f" at {at}")
            for one in reversed(results.trial.summaries.get("visits", {}).get(results.name, []))
            for at in [results.visit_name(one["visit"]) if one["visit"] else "every visit"]
        ]
    summaries = results.record["summary"]
    # In a hierarchy, those who are decided by an earlier tier need no later one.
    columns = list(dict.fromkeys(one.get("measure") for one in summaries))
    return [
        _Share.by_arm(
            (one["missing"], one["missing"] + one["n"])
            for one in summaries
            if one.get("measure") == column
        )
        for column in (columns[:1] if results.kind == "hierarchy" else columns)
    ]


def _cut_short(results: Results) -> list[_Share]:
    """Only a horizon tells follow-up that ended early from follow-up that ended as planned."""
    if not (step := time_to_behind(results)) or not step.horizon:
        return []
    sizes = {one["arm"]: one["n"] for one in results.record["summary"]}
    pairs = (
        (sum(c["n"] for why, c in reasons.items() if why in ("until", "last_seen")), sizes[arm])
        for one in results.record.get("censoring", [])
        for arm, reasons in [(one["arm"], one.get("reasons", {}))]
    )
    return [_Share.by_arm(pairs)]


def _left_out(results: Results) -> list[_Share]:
    """Patients who have the outcome, but not all else that the main model needs."""
    model, followed = results.plan.main_model, results.record.get("followed", {})
    known = sum(followed.values()) or sum(one["n"] for one in results.single_summary)
    if results.options(model).population or not (analysed := results.analysed(model)):
        return []
    return [_Share([max(known - analysed, 0)], [known])]


def _handling(results: Results) -> str:
    """What the main model does about missing outcomes."""
    model = results.plan.main_model
    options, rows = results.options(model), results.rows(model)
    if options.assume_missing:
        return "given assumed values"
    if weights := options.uses.weights:
        return "weighted for" + " (counting those who fail an earlier stage)" * bool(weights.stages)
    observed = min((sum(s.of) - sum(s.lacking) for s in _missing(results)), default=0)
    pooled = any(row.get("imputations") for row in rows) and results.kind != "repeated"
    # An imputation may fill only covariates.
    filled = options.imputation and results.trial.imputations.get(options.imputation)
    drawn = {trace["variable"] for trace in filled["traces"]} if filled else set()
    outcome = not drawn.isdisjoint(results.plan.outcome.roles.values())
    analysed = results.analysed(model)
    if not pooled or not (outcome or analysed > observed):
        return ""
    everyone = min((sum(s.of) for s in _missing(results)), default=0)
    return "imputed for only some" if observed < analysed < everyone else "imputed"


def incomplete_outcomes(trial: Trial, shown: list[Results]) -> Iterator[str]:
    limit = trial.plan.report.missing_over
    over = f"more than {formats.level(limit)}"
    lines: dict[str, list[str]] = {}
    filled: dict[str, list[str]] = {}
    for results in shown:
        at_visits = _AT_VISITS * (results.kind == "repeated")
        handling = _handling(results)
        how = at_visits + (handling and f", and {handling}")
        found = {
            f"Outcomes missing for {over} of an arm{how}": _missing,
            f"Follow-up ended before the horizon for {over} of an arm": _cut_short,
            f"The main model leaves out {over} of the patients who have its outcome": _left_out,
        }
        for opening, shares in found.items():
            worst = max(shares(results), key=lambda one: one.highest, default=None)
            if worst and worst.highest > limit:
                lines.setdefault(opening, []).append(f"{results.label} ({worst.told(limit)})")
        for one in trial.summaries.get("filled", {}).get(results.name, []):
            if one["filled"] > limit * one["values"]:
                share = formats.percent(one["filled"], one["values"])
                told = f"“{one['label']}” ({one['key']}, {share}%)"
                filled.setdefault(told, []).append(results.label)
    yield from (f"{opening}: {'; '.join(told)}." for opening, told in lines.items())
    if uses := [f"{told} goes into: {'; '.join(whose)}." for told, whose in filled.items()]:
        yield f"Filled in, wholly or in part, for {over} of their values. {' '.join(uses)}"
