"""The table of an analysis's estimand, and the count of its intercurrent events by arm."""

from collections.abc import Iterator

from prespec.plan.estimands import IntercurrentEvent
from prespec.plan.measures import TEST
from prespec.plan.outcomes import RepeatedOutcome
from prespec.report import formats
from prespec.report.document import Row, Table
from prespec.report.effects import Results
from prespec.report.parts.outcomes import arm_headers
from prespec.storage.estimands import ByArm

_CENSORED = "Follow-up is censored at the event"
_AS_IF = "This takes it that those who had it would have gone on like similar patients who did not"
DONE = {
    ("value", "composite"): "The outcome is {value}.",
    ("value", "hypothetical"): "A value from after the event is set aside, and counts as missing.",
    ("value", "while_on_treatment"): "The outcome is its value up to the event: {value}.",
    ("visits", "composite"): "The outcome at every later visit is {value}.",
    ("visits", "hypothetical"): "Values from later visits are set aside, and count as missing.",
    ("visits", "while_on_treatment"): "Later visits are left out.",
    ("time", "composite"): "It counts as the outcome’s event, at its own time.",
    ("time", "hypothetical"): f"{_CENSORED}. {_AS_IF}.",
    ("time", "while_on_treatment"): "It ends follow-up as a competing event.",
    ("rate", "hypothetical"): f"The count and the time at risk stop at the event. {_AS_IF}.",
    ("rate", "while_on_treatment"): "The count and the time at risk stop at the event.",
    ("recurrent", "composite"): "It counts as one more event, and ends follow-up.",
    ("recurrent", "hypothetical"): f"{_CENSORED}. {_AS_IF}.",
    ("recurrent", "while_on_treatment"): "Follow-up ends at the event, so rates are on treatment.",
}


def _form(results: Results) -> str:
    outcome = results.plan.outcome
    if isinstance(outcome, RepeatedOutcome):
        return "visits"
    forms = {"time": "time", "exposure": "rate", "stop": "recurrent"}
    return next((form for role, form in forms.items() if role in outcome.roles), "value")


def _done(results: Results, event: IntercurrentEvent) -> str:
    if event.strategy == "treatment_policy":
        return "The outcome is used whether or not it occurred."
    form, value = _form(results), ""
    if form == "visits" and event.carries:
        return "The last value before the event stands for every later visit."
    if event.value:
        value = results.trial.value(event.value) if event.value.names else event.value.strip()
    return DONE[form, event.strategy].format(value=value or "the one that the plan gives")


def in_headline(results: Results) -> str:
    """The summaries beside it are not of the data as they were recorded."""
    acting = results.plan.estimand.acting if results.plan.estimand else {}
    told = (
        f"{results.intercurrent_name(name)} ({event.strategy.replace('_', ' ')})"
        for name, event in acting.items()
    )
    return f"All figures follow the strategies for intercurrent events: {'; '.join(told)}." * bool(
        acting
    )


def _summary(results: Results) -> str:
    model = results.plan.main_model
    options, rows = results.options(model), results.main_rows(model)
    measure = options.margin_measure
    if measure == TEST:
        return f"None: the main model is a test ({results.model_phrase(model)})."
    name = " ".join(filter(None, [measure.name, results.when(rows[0]) if rows else ""]))
    return f"{formats.opening(name)} ({results.model_phrase(model)})."


def _attributes(results: Results) -> Iterator[Row]:
    estimand, trial, analysis = results.plan.estimand, results.trial, results.plan
    assert estimand
    others = [trial.arm_name(arm) for arm in results.arms if arm != results.control]
    compared = f"{formats.listed(others)}, compared with {trial.arm_name(results.control)}."
    # The plan's own words could say which treatment an arm's letter stands for.
    yield Row(
        "Treatment",
        formats.sentence(estimand.treatment)
        if estimand.treatment and not trial.blinded
        else compared,
    )
    names = filter(None, [analysis.population, results.options(analysis.main_model).population])
    told = " and ".join(map(trial.population_name, names)) or trial.population_name(None)
    yield Row("Population", formats.sentence(told))
    roles = analysis.outcome.roles.items()
    columns = (column for role, column in roles if role not in ("visit", "start", "stop"))
    labels = dict.fromkeys(trial.label(column, results.table) for column in columns)
    yield Row("Variable", formats.sentence(estimand.variable or "; ".join(labels)))
    yield Row("Intercurrent events", "" if estimand.intercurrent_events else "None is stated.")
    for name, event in estimand.intercurrent_events.items():
        strategy = formats.opening(event.strategy.replace("_", " "))
        yield Row(results.intercurrent_name(name), f"{strategy}. {_done(results, event)}", indent=1)
    summary = formats.sentence(estimand.summary) if estimand.summary else _summary(results)
    yield Row("Population-level summary", summary)


def _counts(results: Results) -> Iterator[Row]:
    estimand, record, arms = results.plan.estimand, results.record["estimand"], results.trial.arms
    assert estimand

    def row(label: str, found: ByArm, indent: int = 1, note: str = "") -> Row:
        pairs = ((found.get(arm, 0), record["patients"].get(arm, 0)) for arm in arms)
        cells = (formats.share(n, of, of=False) if of else formats.DASH for n, of in pairs)
        return Row(label, *cells, indent=indent, notes=[note])

    first = "It came in time to bear on the outcome, and before any other event that would have."
    for name, counts in record["events"].items():
        yield row(results.intercurrent_name(name), counts["had"], 0)
        if name in estimand.acting:
            yield row("Its strategy applied", counts["decided"], note=first)
        if any(counts["undated"].values()):
            yield row("At an unknown time", counts["undated"])
        if any(counts["unknown"].values()):
            yield row("Not known whether it occurred", counts["unknown"])
    if any(record["undecided"].values()):
        note = "In a repeated outcome, at one visit or more." * (results.kind == "repeated")
        yield row(
            "Outcome missing, since an event or its time is unknown", record["undecided"], 0, note
        )


def estimand_tables(results: Results) -> Iterator[Table]:
    estimand, own = results.plan.estimand, ("analyses", results.name, "estimand")
    if estimand is None or "estimand" not in results.record:
        return
    places = [own, *((*own, "intercurrent_events", name) for name in estimand.intercurrent_events)]
    yield Table(
        name=f"{results.name}.estimand",
        title=f"{results.label}: the estimand",
        header=[Row("Attribute", "Definition")],
        rows=list(_attributes(results)),
        text_columns=2,
        notes=[
            "The attributes are those of ICH E9(R1).",
            "Of a patient’s events, other than under treatment policy, the earliest decides."
            * (len(estimand.acting) > 1),
            "The flow of patients, and tables that describe the data, show them as recorded."
            * bool(estimand.acting),
        ],
        answers=places,
    )
    if estimand.intercurrent_events:
        sizes = [results.record["estimand"]["patients"].get(arm, 0) for arm in results.trial.arms]
        yield Table(
            name=f"{results.name}.intercurrent",
            title=f"{results.label}: intercurrent events",
            header=[Row("Patients, no. (%)", *arm_headers(results.trial, None, sizes))],
            rows=list(_counts(results)),
            notes=["A patient may have had several." * (len(estimand.intercurrent_events) > 1)],
            answers=places,
        )
