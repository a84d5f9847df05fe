"""Criteria beside their verdicts."""

from prespec.plan.report.criteria import Criteria, Criterion
from prespec.report import formats
from prespec.report.document import Block, Row, Table
from prespec.report.item_context import ItemContext

_VERDICTS = {True: "Met", False: "Not met", None: "Not judged"}


def _target(criterion: Criterion) -> str:
    limits = {"at least": criterion.at_least, "at most": criterion.at_most}
    told = [f"{side} {formats.brief(one)}" for side, one in limits.items() if one is not None]
    return " and ".join(told).capitalize() or "Not stated"


def show_criteria(options: Criteria, shown: ItemContext) -> list[Block]:
    def verdict(met: bool | None) -> str:
        return _VERDICTS[met] if met is None else shown.trial.verdict(_VERDICTS[met], "Met, or not")

    rows = [
        Row(one.label, _target(one), formats.brief(found["value"]), verdict(found["met"]))
        for one, found in zip(options.criteria, shown.content, strict=True)
    ]
    header = [Row("Criterion", "Target", "Observed", "Verdict")]
    return [Table(name=shown.name, title=shown.title, header=header, rows=rows, text_columns=2)]
