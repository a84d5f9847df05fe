"""The tables and chart of what is missing."""

from collections.abc import Iterator
from functools import partial

from prespec.describe.summaries import Gaps, MissingnessSummary, RepeatedGaps, VisitGaps
from prespec.messages.wording import counted
from prespec.plan.outcomes import TimeOutcome
from prespec.plan.report.figures import Missingness
from prespec.report import formats, plots
from prespec.report.document import Block, Figure, Row, Table
from prespec.report.effects import Results
from prespec.report.item_context import WITHHELD, WITHHELD_NOTE, ItemContext
from prespec.report.lettering import text_width, wrap
from prespec.report.parts.courses import series_of
from prespec.report.plots import Series
from prespec.report.sheet import LINE, RULE, WIDTH, Sheet
from prespec.report.trial import Trial
from prespec.storage.layout import PATIENTS

_MOST_GAPS = 35
_MOST_VISITS = 8
_IN_POPULATION = "Among the patients in whom this outcome is analysed, or for whom that is unknown."
_NOT_DUE = "Not yet due at the cut-off, no."
_AT_VISITS = (
    "Patients with no value, for any reason including death, of those whom the analysis’s "
    "population and condition do not rule out."
)


def _percentages(one: Gaps) -> list[float]:
    return [100 * m / max(n, 1) for m, n in zip(one["missing"], one["expected"], strict=True)]


def _draw_gaps(gaps: list[Gaps], series: list[Series], sheet: Sheet) -> None:
    left = min(max(text_width(one["label"]) for one in gaps) + 0.2, 2.7)
    sheet.key(series, left)
    bar = 0.09 if len(gaps) < 15 else 0.06
    tall = [len(wrap(one["label"], left - 0.15)) * LINE for one in gaps]
    heights = [max(text, bar * len(series)) + 0.08 for text in tall]
    shares = [_percentages(one)[: len(series)] for one in gaps]
    end, width, y = min(100, 1.08 * max(map(max, shares))) or 1, WIDTH - left - 0.25, sheet.y
    for one, text, height, row in zip(gaps, tall, heights, shares, strict=True):
        sheet.text(
            left - 0.1, y + (height - text) / 2, one["label"], width=left - 0.15, align="right"
        )
        top = y + (height - bar * len(series)) / 2
        for index, (group, share) in enumerate(zip(series, row, strict=True)):
            sheet.box(left, top + index * bar, width * share / end, bar, facecolor=group.colour)
        sheet.line([left, left + width], [y, y], RULE, linewidth=0.4)
        y += height
    axes = sheet.axes(left, width, sum(heights), x="Missing, %")
    axes.set_xlim(0, end)
    plots.set_ticks(axes.yaxis, [], [])


def _shares(counts: list[int], expected: list[int], sizes: list[int]) -> Iterator[str]:
    pairs = zip(counts, expected, strict=True)
    return (formats.share(count, n, of=expected != sizes) for count, n in pairs)


def _column_rows(one: Gaps, sizes: list[int]) -> Iterator[Row]:
    note = _IN_POPULATION * (one["expected"] != sizes)
    yield Row(one["label"], *_shares(one["missing"], one["expected"], sizes), notes=[note])
    if any(filled := one.get("filled", [])):
        label = "Filled in before analysis, wholly or in part"
        yield Row(label, *_shares(filled, one["expected"], sizes), indent=1)
    if any(later := one.get("not_due", [])):
        yield Row(_NOT_DUE, *map(formats.fixed, later), indent=1)
    if any(others := one.get("others", [])):
        yield Row("Other patients with no value, no.", *map(formats.fixed, others), indent=1)


def _shown_visits(found: RepeatedGaps) -> list[VisitGaps]:
    """Of many visits, some evenly spaced from the first to the last, and the worst."""
    never, *visits = found["visits"]
    last, step = len(visits) - 1, -(-len(visits) // _MOST_VISITS)
    worst = max(visits, key=lambda one: one["missing"][-1], default=None)
    kept = [one for at, one in enumerate(visits) if at % step == 0 or at == last or one is worst]
    return [*kept, never]


def _repeated(trial: Trial, found: RepeatedGaps, sizes: list[int]) -> tuple[list[Row], list[Gaps]]:
    """Its rows, and its last visit for the chart."""
    results = Results(trial, found["analysis"])
    if trial.withholds(found["reads"]) or trial.withholds_analysis(results.name):
        return [Row(results.label, *[WITHHELD] * len(sizes))], []
    visits = _shown_visits(found)
    some = " Only some visits are shown." * (len(visits) < len(found["visits"]))
    names = [results.visit_name(v["visit"]) if v["visit"] else "Every visit" for v in visits]
    rows = [Row(results.label, notes=[_AT_VISITS + some])]
    for name, one in zip(names, visits, strict=True):
        rows.append(Row(name, *_shares(one["missing"], one["expected"], sizes), indent=1))
        if any(later := one.get("not_due", [])):
            rows.append(Row(_NOT_DUE, *map(formats.fixed, later), indent=2))
    at = max(len(visits) - 2, 0)
    label, last = f"{results.label}: {names[at]}", visits[at]
    drawn = Gaps(label=label, reads=[], missing=last["missing"], expected=last["expected"])
    return rows, [drawn] * any(last["missing"])


def _complete_notes(trial: Trial, complete: list[Gaps], table: str) -> Iterator[str]:
    openings = {
        False: "Never missing" if table == PATIENTS else "Never blank in the records that exist",
        True: "Complete, but derived from data in which gaps were filled",
    }
    for filled, opening in openings.items():
        if labels := [
            one["label"] for one in complete if bool(one.get("rests_on_filled")) == filled
        ]:
            yield f"{opening}: {'; '.join(labels)}."
    if any(isinstance(one.outcome, TimeOutcome) for one in trial.plan.analyses.values()):
        yield "A censored time counts as known." * (table == PATIENTS)
    if any(record["performed"] for record in trial.imputations.values()):
        yield "Values are counted before any multiple imputation."


def _patterns(shown: ItemContext, size: str) -> Table:
    summary: MissingnessSummary = shown.content
    return Table(
        name=f"{shown.name}.patterns",
        title=f"{shown.title}: the commonest patterns",
        header=[Row("What is missing", f"No. (%)\n({size})")],
        rows=[
            Row(
                shown.trial.verdict(
                    "; ".join(summary["columns"][at]["label"] for at in pattern) or "Nothing",
                    "A set of variables that are missing together",
                ),
                formats.share(count, summary["groups"][-1]["n"], of=False),
            )
            for pattern, count in summary["patterns"]
        ],
        notes=["Repeated outcomes are not counted here." * bool(summary.get("repeated"))],
    )


def show_missingness(options: Missingness, shown: ItemContext) -> list[Block]:
    trial = shown.trial
    summary: MissingnessSummary = shown.content
    sizes = [group["n"] for group in summary["groups"]]
    series = series_of(trial, summary["groups"], summary["by"])
    rows, gaps, complete = list[Row](), list[Gaps](), list[Gaps]()
    for one in summary["columns"]:
        if trial.withholds(one["reads"]):
            rows.append(Row(one["label"], *[WITHHELD] * len(sizes)))
        elif any(
            [
                *one["missing"],
                *one.get("others", []),
                *one.get("filled", []),
                *one.get("not_due", []),
            ]
        ):
            rows += _column_rows(one, sizes)
            gaps += [one] * any(one["missing"])
        else:
            complete.append(one)
    if not rows:
        rows = [row for one in complete for row in _column_rows(one, sizes)]
        complete = [one for one in complete if one.get("rests_on_filled")]
    patterned = len(gaps) > 1 and not any(trial.withholds(c["reads"]) for c in summary["columns"])
    for found in summary.get("repeated", []):
        own, last = _repeated(trial, found, sizes)
        rows, gaps = rows + own, gaps + last
    told = [f"N = {n:,}" if options.table == PATIENTS else counted(n, "record") for n in sizes]
    names = [f"{one.name}\n({size})" for one, size in zip(series, told, strict=True)]
    blocks: list[Block] = [
        Table(
            name=shown.name,
            title=shown.title,
            header=[Row("Missing, no. (%)", *names)],
            rows=rows,
            notes=[
                *_complete_notes(trial, complete, options.table),
                WITHHELD_NOTE * any(row.cells[-1].text == WITHHELD for row in rows),
                shown.whose(options),
            ],
        )
    ]
    if len(gaps) > 1:
        ranked = gaps if trial.is_shell else sorted(gaps, key=lambda one: -_percentages(one)[-1])
        worst = ranked[:_MOST_GAPS]
        blocks.append(
            Figure(
                name=shown.name,
                title=f"{shown.title}, from the most often missing",
                alt="Bar chart of the percentage missing of each variable that has gaps.",
                draw=partial(_draw_gaps, worst, series[:-1] or series),
                notes=[shown.whose(options)],
            )
        )
    return [*blocks, _patterns(shown, told[-1])] if patterned else blocks
