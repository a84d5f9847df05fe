"""A tipping-point analysis in a sentence, a map of verdicts and a table of the whole grid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from prespec.messages.wording import counted
from prespec.plan.measures import TEST
from prespec.report import formats, margins
from prespec.report.document import Block, Figure, Paragraph, Row, Table
from prespec.report.effects import Results
from prespec.report.plots import keep_in_shell, set_ticks
from prespec.report.sheet import INK, WIDTH, Sheet
from prespec.report.unknown import placeholder
from prespec.storage import results as records
from prespec.storage.estimands import TippingCell, TippingRecord, Verdict

_COLOURS: dict[Verdict, str] = {
    "lower": "#9ecae1",
    "higher": "#a1d99b",
    "significant": "#9ecae1",
    "shown": "#9ecae1",
    "not_significant": "#fdd9b5",
    "not_shown": "#fdd9b5",
    "none": "#d9d9d9",
}
_MOST_LABELLED = 14


def _number(value: float) -> str:
    return f"{value:.10g}".replace("-", "−")


@dataclass(frozen=True)
class _Grid:
    """One comparison of one model."""

    results: Results
    model: str
    record: TippingRecord
    own: TippingCell

    @cached_property
    def cells(self) -> list[TippingCell]:
        pair = self.own["arm"], self.own["against"]
        return [one for one in self.record["cells"] if (one["arm"], one["against"]) == pair]

    @cached_property
    def row(self) -> records.Row:
        """The model's own effect, whose scale and precision the grid shares."""
        key = self.results.options(self.model).margin_measure.key
        return next(
            row
            for row in filter(records.is_whole, self.results.rows(self.model))
            if (row["measure"], row["arm"], row.get("against", ""))
            == (key, self.own["arm"], self.own["against"])
        )

    @property
    def shift(self) -> str:
        options = self.results.options(self.model).tipping_point
        assert options
        return options.shift

    @property
    def alpha(self) -> float | None:
        tests = margins.tests_of(self.results, self.model) or [self.row]
        return next((alpha for one in tests if (alpha := one.get("alpha"))), None)

    @property
    def name(self) -> str:
        parts = self.results.model_name(self.model), self.results.contrast(self.row)
        return "; ".join(filter(None, [*parts, self.results.when(self.row)]))

    def arm(self, side: str) -> str:
        control, *others = map(self.results.trial.arm_name, self.results.record["arms"])
        return control if side == "control" else formats.listed(others)

    def axis_name(self, side: str) -> str:
        if self.shift == "events":
            missing = self.record["shifted"][side == "control"]
            return f"Events among the {missing:,} missing in {self.arm(side)}"
        return f"Shift{' in log odds' * (self.shift == 'log_odds')} in {self.arm(side)}"

    def word(self, verdict: Verdict) -> str:
        if self.results.trial.is_shell:
            margin = self.results.options(self.model).uses.margin
            return placeholder("Shown, or not" if margin else "Significant, or not")
        if verdict in ("shown", "not_shown"):
            name = self.results.measure_of_margin(self.model).name.removeprefix("test of ")
            return f"{name} {verdict.replace('_', ' ')}"
        if verdict in ("lower", "higher"):
            return f"significantly {verdict}"
        return "no result" if verdict == "none" else verdict.replace("_", " ")

    def _differs(self, cell: TippingCell) -> bool:
        return cell["verdict"] not in (self.own["verdict"], "none")

    def _along(self, side: str) -> Iterator[str]:
        """The first change on each side of no shift, with the other arm left as imputed."""
        other = "control" if side == "treated" else "treated"

        def by(cell: TippingCell, key: str = side) -> float:
            return cell["treated"] if key == "treated" else cell["control"]

        line = [one for one in self.cells if by(one, other) == 0 and one["verdict"] != "none"]
        for sign in (-1, 1):
            steps = sorted((one for one in line if sign * by(one) > 0), key=lambda c: abs(by(c)))
            for before, cell in zip([0.0, *map(by, steps)], steps, strict=False):
                if self._differs(cell):
                    yield (
                        f"between {_number(before)} and {_number(by(cell))} in {self.arm(side)} "
                        f"alone (to “{self.word(cell['verdict'])}”)"
                    )
                    break

    def _by_shifts(self, changed: Sequence[TippingCell]) -> str:
        what = "a shift in log odds" if self.shift == "log_odds" else "a shift"
        if along := [*self._along("treated"), *self._along("control")]:
            return f"It tips at {what} {', or '.join(along)}."
        cell = min(changed, key=lambda one: one["treated"] ** 2 + one["control"] ** 2)
        return (
            f"No shift of one arm alone tips it. The nearest point that does has {what} of "
            f"{_number(cell['treated'])} in {self.arm('treated')} and {_number(cell['control'])} "
            f"in {self.arm('control')} (to “{self.word(cell['verdict'])}”)."
        )

    def _by_events(self, changed: Sequence[TippingCell]) -> str:
        treated, control = self.record["shifted"]
        by_arm = {one["arm"]: one.get("mean") or 0.0 for one in self.results.single_summary}
        first, second = (by_arm.get(arm, 0.0) for arm in self.results.record["arms"][:2])
        cell = min(
            changed,
            key=lambda one: (
                (one["treated"] - second * treated) ** 2 + (one["control"] - first * control) ** 2
            ),
        )
        return (
            "Of those, the nearest to the observed risks has "
            f"{counted(int(cell['treated']), 'event')} "
            f"among the {treated:,} missing in {self.arm('treated')}, and {cell['control']:.0f} "
            f"among the {control:,} in {self.arm('control')} (to “{self.word(cell['verdict'])}”)."
        )

    @property
    def sentence(self) -> str:
        changed = list(filter(self._differs, self.cells))
        failed = sum(one["verdict"] == "none" for one in self.cells)
        size = len(self.cells) - failed
        told = [
            f"Tipping point. {self.name}.",
            f"The model’s verdict is “{self.word(self.own['verdict'])}”.",
        ]
        if changed:
            told.append(f"It changes at {len(changed):,} of the grid’s {counted(size, 'point')}.")
            told.append((self._by_events if self.shift == "events" else self._by_shifts)(changed))
        elif size:
            told.append(
                f"It holds at all {counted(size, 'point')}: no tipping point lies within the grid."
            )
        if failed:
            told.append(
                f"That leaves out {counted(failed, 'point')} where the model gave no result."
            )
        return " ".join(told)

    @property
    def notes(self) -> list[str]:
        results, options = self.results, self.results.options(self.model)
        pooled = " and pooled" * bool(self.row.get("imputations"))
        how = {
            "value": "The shift is added to each imputed outcome",
            "log_odds": "The shift is added to the log odds with which each outcome was imputed",
            "events": "The stated numbers of missing outcomes are events"
            + ", those first that the imputation came nearest to making so" * bool(pooled),
        }[self.shift]
        if options.shifted_by:
            every = getattr(options, f"{options.shifted_by}_on", "") == "every_gap"
            how += " after a patient’s event" * (not every) + ", besides any delta of the model’s"
        elif self.shift != "events":
            treated, control = self.record["shifted"]
            how += f" ({treated:,} in {self.arm('treated')}; {control:,} in {self.arm('control')})"
        sides = "one-sided" if options.uses.one_sided else "two-sided"
        level = f"Significance is at the {sides} level of {formats.alpha(self.alpha)}."
        return [
            f"{how}, and the model is refitted{pooled}.",
            margins.rule(results, self.model) or level,
            "These verdicts make no allowance for its family of tests."
            * any(map(results.hypothesis, results.rows(self.model))),
            "These verdicts make no allowance for interim looks." * ("look" in results.record),
        ]

    @property
    def _labelled(self) -> bool:
        return max(len(self.record["treated"]), len(self.record["control"])) <= _MOST_LABELLED

    def draw(self, sheet: Sheet) -> None:
        present = dict.fromkeys(one["verdict"] for one in self.cells)
        sheet.key([(formats.opening(self.word(one)), _COLOURS[one]) for one in present])
        across, up = self.record["treated"], self.record["control"]
        sides = ["treated", "control"]
        at = {(one["treated"], one["control"]): one for one in self.cells}
        if len(across) == 1:
            across, up, at = up, across, {point[::-1]: one for point, one in at.items()}
            sides.reverse()
        height, name = min(max(0.3 * len(up), 0.45), 3.8), self.axis_name(sides[1]) * (len(up) > 1)
        left = sheet.margin_for(name, height)
        width, top = WIDTH - left - 0.2, sheet.y
        wide, tall = width / len(across), height / len(up)
        for i, x in enumerate(across):
            for j, y in enumerate(up):
                cell, corner = at[x, y], (left + i * wide, top + height - (j + 1) * tall)
                colour = _COLOURS[cell["verdict"]]
                sheet.box(*corner, wide, tall, facecolor=colour, edgecolor="white", linewidth=0.5)
                if self._labelled:
                    text = formats.p_value(cell["p_value"], self.alpha)
                    middle = corner[0] + wide / 2, corner[1] + tall / 2 - 0.07
                    sheet.text(
                        *middle,
                        text,
                        align="center",
                        size=7,
                        bold=x == y == 0 and self.shift != "events",
                    )
                if i and at[across[i - 1], y]["verdict"] != cell["verdict"]:
                    sheet.line([corner[0]] * 2, [corner[1], corner[1] + tall], INK, linewidth=1.3)
                if j and at[x, up[j - 1]]["verdict"] != cell["verdict"]:
                    sheet.line(
                        [corner[0], corner[0] + wide], [corner[1] + tall] * 2, INK, linewidth=1.3
                    )
        fixed = f". {self.axis_name(sides[1])}: {_number(up[0])}" * (len(up) == 1)
        axes = sheet.axes(left, width, height, x=self.axis_name(sides[0]) + fixed, y=name)
        axes.set(xlim=(-0.5, len(across) - 0.5), ylim=(-0.5, len(up) - 0.5))
        for axis, values in ((axes.xaxis, across), (axes.yaxis, up)):
            untold = fixed and axis is axes.yaxis
            shown = range(0, 0 if untold else len(values), -(-len(values) // _MOST_LABELLED))
            set_ticks(axis, list(shown), [_number(values[one]) for one in shown])
            keep_in_shell(axis)

    def figure(self) -> Figure:
        return Figure(
            name=f"{self.results.name}.{self.model}.tipping",
            title=f"{self.results.label}: where the verdict changes. {self.name}",
            alt=self.sentence,
            draw=self.draw,
            notes=[*self.notes, "Numbers are P values." * self._labelled],
            answers=self.results.places(self.model),
        )

    def table(self) -> Table:
        results, measure = self.results, self.results.measure(self.row)

        def effect(cell: TippingCell) -> list[str]:
            if measure == TEST or cell["estimate"] is None:
                return [formats.DASH] * (measure != TEST)
            value, low, high = results.numbers(
                self.row, cell["estimate"], cell["ci_low"], cell["ci_high"]
            )
            return [f"{value} ({low} to {high})"]

        name = formats.opening(results.measure_name(measure))
        name += f"\n({results.interval_name([self.model])})"
        header = [self.axis_name("treated"), self.axis_name("control"), *[name] * (measure != TEST)]
        return Table(
            name=f"{results.name}.{self.model}.tipping",
            title=f"{results.label}: the tipping-point grid. {self.name}",
            header=[Row(*header, "P value", "Verdict")],
            rows=[
                Row(
                    _number(one["treated"]),
                    _number(one["control"]),
                    *effect(one),
                    formats.p_value(one["p_value"], self.alpha),
                    formats.opening(self.word(one["verdict"])),
                )
                for one in self.cells
            ],
            notes=self.notes,
            answers=results.places(self.model),
        )


def _grids(results: Results, model: str) -> list[_Grid]:
    record = results.ran(model).get("tipping", {})
    return [_Grid(results, model, record, own) for own in record.get("unshifted", ())]


def tipping_blocks(results: Results) -> Iterator[Block]:
    for model in results.plain_models:
        if why := results.ran(model).get("tipping", {}).get("failure"):
            name = results.model_name(model)
            yield Paragraph(
                formats.sentence(f"No tipping point was sought. {name}: {results.told(why)}")
            )
        for grid in _grids(results, model):
            yield from (Paragraph(grid.sentence), grid.figure())


def tipping_tables(results: Results) -> list[Table]:
    return [grid.table() for model in results.plain_models for grid in _grids(results, model)]
