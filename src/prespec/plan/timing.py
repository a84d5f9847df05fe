"""Which columns can be not yet due at a cut-off, told from the plan alone."""

from collections.abc import Collection, Iterable, Iterator, Mapping

from prespec.messages.errors import Place, Problem
from prespec.plan.analyses import Analysis, Imputation, Population
from prespec.plan.blinding import WHOLE_ANALYSIS
from prespec.plan.cut_off import NOT_DUE, Due, not_due
from prespec.plan.derivations.base import Derivation, target_of
from prespec.plan.derivations.columns import Formula
from prespec.plan.derivations.episodes import FreeDays, TimeIn, TimeTo, WorstRank
from prespec.plan.derivations.gaps import Impute
from prespec.plan.derivations.landmarks import Occurred
from prespec.plan.derivations.summaries import FromRows, Summary
from prespec.plan.derivations.tables import Calendar, RowsOf
from prespec.plan.expressions.syntax import Expression
from prespec.plan.model import Plan
from prespec.plan.names import PopulationName, words_in
from prespec.plan.outcomes import RecurrentOutcome, RepeatedOutcome, TableOutcome
from prespec.plan.report.naming import readable
from prespec.storage.layout import PATIENTS

WINDOWED = (Occurred, FreeDays, TimeIn, WorstRank)
"""The verbs that know when their own result is due."""


def dues(plan: Plan) -> dict[tuple[str, str], Due]:
    return {target_of(key): due for key, due in plan.cut_off.due.items()} if plan.cut_off else {}


def maker_of(plan: Plan, table: str, column: str) -> str | None:
    """The last entry of `derive` that is named after a column."""
    made = (key for key in reversed(plan.derive) if not plan.derive[key].makes_table)
    return next((key for key in made if target_of(key) == (table, column)), None)


def waits_for(options: Derivation) -> set[str]:
    """The patient's own columns without which an entry's result is not due either."""
    if isinstance(options, Impute):
        return words_in([options.impute, options.among])
    if isinstance(options, TimeTo) or (isinstance(options, FromRows) and options.by is not None):
        return words_in([options.among])
    return words_in([options])


class Timing:
    """The patients' columns that have a flag NAME_not_due. With no cut-off there are none."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.calendars: set[str] = set()
        """The tables whose days after the cut-off are known."""
        self.steps: dict[str, list[str]] = {}
        """Each entry of `derive` that sets a flag, with the flags that it waits for."""
        self._stems: dict[str, bool] = {}
        if plan.cut_off is None:
            return
        self._made = {target_of(key) for key, one in plan.derive.items() if not one.makes_table}
        stated = [c for (t, c), due in dues(plan).items() if t == PATIENTS and due.makes_wait]
        self._stems = {c: False for c in stated if maker_of(plan, PATIENTS, c) is None}
        for key, options in plan.derive.items():
            if isinstance(options, Calendar) or (
                isinstance(options, RowsOf) and not self.calendars.isdisjoint(options.rows_of)
            ):
                self.calendars.add(key)
            table, column = target_of(key)
            if options.makes_table or table != PATIENTS:
                continue
            awaited = self.flags(waits_for(options))
            own = isinstance(options, WINDOWED) or self.sums_days(options)
            if awaited or own or (column in stated and key == maker_of(plan, table, column)):
                self.steps[key] = awaited
                one_column = isinstance(options, (*WINDOWED, Summary))
                self._stems[column] = options.adds_suffixes and not one_column
            else:
                self._stems.pop(column, None)

    def sums_days(self, options: Derivation) -> bool:
        """Whether it summarises each patient's own days of a calendar."""
        if not isinstance(options, Summary):
            return False
        return options.source in self.calendars and options.by is None

    def flag(self, column: str) -> str | None:
        if column in self._stems:
            return not_due(column)
        if column.endswith(NOT_DUE) or not self._stems or (PATIENTS, column) in self._made:
            return None
        stems = (s for s, more in self._stems.items() if more and column.startswith(f"{s}_"))
        stem = max(stems, key=len, default=None)
        return not_due(stem) if stem else None

    def flags(self, columns: Iterable[str]) -> list[str]:
        return sorted(set(filter(None, map(self.flag, columns))))

    def of_analysis(self, analysis: Analysis) -> list[str]:
        """The flags of its outcome, and of what decides its population."""
        outcome, population = analysis.outcome, self.plan.populations.get(analysis.population or "")
        own = [] if isinstance(outcome, TableOutcome) else outcome.roles.values()
        return self.flags([*own, *(population.where.names if population else ())])


def only_due(flags: Iterable[str], condition: Expression | None = None) -> Expression:
    parts = [f"({condition})"] if condition else []
    return Expression(" and ".join([*parts, *(f"not `{flag}`" for flag in flags)]))


def _label(plan: Plan, column: str) -> str:
    step, given = plan.derive.get(maker_of(plan, PATIENTS, column) or ""), plan.labels.get(column)
    return (given.label if given else None) or (step.label if step else None) or readable(column)


def among_those_due(plan: Plan, withheld: Mapping[str, Collection[str]]) -> Plan:
    """The plan whose analyses take, and whose imputations fill, only the patients who are due.

    It is said with populations and `eligible`, which every model and every twin already follows.
    """
    if plan.cut_off is None:
        return plan
    timing, populations, analyses = Timing(plan), dict(plan.populations), dict(plan.analyses)
    for name, analysis in plan.analyses.items():
        flags = timing.of_analysis(analysis)
        if flags and WHOLE_ANALYSIS not in withheld.get(name, ()):
            wider = plan.populations.get(analysis.population or "")
            stems = "_and_".join(flag.removesuffix(NOT_DUE) for flag in flags)
            key = f"{analysis.population or 'randomised'}_due_for_{stems}"
            whose = (wider.label or readable(analysis.population or "")) if wider else "Patients"
            what = " and ".join(f"“{_label(plan, flag.removesuffix(NOT_DUE))}”" for flag in flags)
            populations[key] = Population(
                where=only_due(flags, wider.where if wider else None),
                label=f"{whose} due for {what} by the cut-off",
                clauses=wider.clauses if wider else [],
            )
            analyses[name] = analysis.model_copy(update={"population": PopulationName(key)})

    def sparing(imputation: Imputation) -> Imputation:
        eligible = imputation.eligible | {
            column: only_due([flag], imputation.eligible.get(column))
            for column in imputation.imputed
            if (flag := timing.flag(column))
        }
        return imputation.model_copy(update={"eligible": eligible})

    imputations = {name: sparing(one) for name, one in plan.imputations.items()}
    changes = {"populations": populations, "analyses": analyses, "imputations": imputations}
    return plan.model_copy(update=changes)


def _is_censored(plan: Plan, column: str) -> bool:
    """Whether it is a time to an event, or its code, that stops at the cut-off."""
    assert plan.cut_off is not None
    plain = {
        (table, name)
        for key, one in plan.cut_off.follow_up.items()
        for table, time in [target_of(key)]
        for name in (time, one.event)
    }
    key = maker_of(plan, PATIENTS, column) or maker_of(
        plan, PATIENTS, column.removesuffix("_event")
    )
    step = plan.derive.get(key or "")
    if isinstance(step, Summary) and step.statistic == "look_up":
        return all((step.source, name) in plain for name in step.of.names)
    return isinstance(step, TimeTo) or (PATIENTS, column) in plain


def _exported(plan: Plan, expression: Expression, seen: tuple[str, ...] = ()) -> list[str] | None:
    """The exported columns behind a formula; None if it rests on another kind of derivation."""
    found: list[str] = []
    for name in expression.names:
        step = None if name in seen else plan.derive.get(maker_of(plan, PATIENTS, name) or "")
        inner = _exported(plan, step.expr, (*seen, name)) if isinstance(step, Formula) else None
        if step is not None and inner is None:
            return None
        found += [name] if inner is None else inner
    return found


def _check_last_seen(plan: Plan, place: Place) -> Iterator[Problem]:
    """Blanked like any other later date, a last contact would make the followed look lost."""
    assert plan.cut_off is not None
    listed = {target_of(key): events for key, events in plan.cut_off.last_seen.items()}
    for key, step in plan.derive.items():
        if not isinstance(step, TimeTo | Occurred | WorstRank) or target_of(key)[0] != PATIENTS:
            continue
        if not step.last_seen or not (contacts := _exported(plan, step.last_seen)):
            continue
        ends = (
            [step.time_to, *step.competing.values()]
            if isinstance(step, TimeTo)
            else [step.occurred if isinstance(step, Occurred) else step.death]
        )
        events = [e for end in ends if len(end.names) == 1 for e in _exported(plan, end) or ()]
        own = [name for name in contacts if (PATIENTS, name) in listed]
        known = {*own, *(event for name in own for event in listed[PATIENTS, name])}
        if not own or not known.issuperset(events):
            first = (own or contacts)[0]
            wanted = dict.fromkeys([*listed.get((PATIENTS, first), ()), *events])
            yield Problem(
                (*place, "last_seen"),
                f'"{key}" needs to know who was still followed at the cut-off. Name the last '
                f"contact, with the events that end it: {{{first}: [{', '.join(wanted)}]}}.",
            )


def _check_outcome(plan: Plan, timing: Timing, name: str, place: Place) -> Iterator[Problem]:
    assert plan.cut_off is not None
    analysis, cut_off = plan.analyses[name], plan.cut_off
    outcome, table = analysis.outcome, analysis.outcome.rows[0]
    if isinstance(outcome, RepeatedOutcome):
        if table not in cut_off.visits:
            yield Problem(
                (*place, "visits"),
                f'say on which day each visit of "{table}" is due, such as '
                f"{{{table}: 7 * {outcome.visit}}} or {{{table}: {{Week 2: 14, Week 4: 28}}}}.",
            )
        for model in (one for one in analysis.every_model if getattr(one, "assume", None)):
            yield Problem(
                ("analyses", name, "models"),
                f"{model.method} would take visits that are not yet due at the cut-off for "
                "missed ones, and fill them. Leave this model out until the final analysis.",
            )
    elif isinstance(outcome, RecurrentOutcome):
        stop = f"{table}.{outcome.stop}"
        if table not in plan.derive and stop not in cut_off.follow_up:
            message = f"say how the intervals are censored: {{{stop}: {outcome.event}}}."
            yield Problem((*place, "follow_up"), message)
    elif not isinstance(outcome, TableOutcome):
        for column in outcome.roles.values():
            placed = (PATIENTS, column) in dues(plan) or timing.flag(column)
            if not placed and not _is_censored(plan, column):
                yield Problem(
                    (*place, "due"),
                    f'say when the outcome "{column}" becomes known: its days after randomisation, '
                    f"as in {{{column}: 90}}, or a date, or 0 to take it as it stands. An "
                    "exported time to an event goes under follow_up.",
                )


def check_timing(plan: Plan, place: Place) -> Iterator[Problem]:
    """Nothing that is analysed may slip past the cut-off for want of a date."""
    yield from _check_last_seen(plan, place)
    timing = Timing(plan)
    for name in plan.analyses:
        yield from _check_outcome(plan, timing, name, place)
    for key in plan.cut_off.follow_up if plan.cut_off else ():
        if maker_of(plan, *target_of(key)):
            message = f'"{key}" is derived. List the exported time and event that it comes from.'
            yield Problem((*place, "follow_up"), message)
