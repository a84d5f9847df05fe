"""The report's tables: baseline, disposition, treatment received and safety."""

from collections.abc import Iterator, Mapping

import pandas as pd

from prespec.ingest.draft.adam.datasets import ID, AdamDataset, Study, is_named
from prespec.ingest.draft.adam.outcomes import SAFETY, safety_datasets
from prespec.ingest.draft.adam.subjects import Subjects
from prespec.ingest.draft.writing import block, comment, entries, entry
from prespec.plan.expressions.evaluate import holds

_SEVERITIES = ("MILD", "MODERATE", "SEVERE")
_RANGES = ("LOW", "NORMAL", "HIGH")
_LABELS = {
    "AGE": "Age",
    "SEX": "Sex",
    "RACE": "Race",
    "ETHNIC": "Ethnicity",
    "EOSSTT": "Status at the end of the study",
    "DCDECOD": "Disposition",
    "TRT01A": "Treatment received",
    "AEBODSYS": "Organ class",
    "AESOC": "Organ class",
    "AEDECOD": "Preferred term",
}


def draft_labels(study: Study) -> Iterator[str]:
    """Names for the standard variables that the tables show, where the files give none."""
    for dataset in [study.subjects, *study.of("adverse events")]:
        is_adsl = dataset is study.subjects
        for variable in (v for v in _LABELS if dataset.has(v) and v.startswith("AE") != is_adsl):
            has_unit = variable == "AGE" and dataset.has("AGEU") and dataset["AGEU"].nunique() == 1
            unit = str(dataset["AGEU"].dropna().iloc[0]).lower() if has_unit else ""
            label = "" if dataset.label(variable) else _LABELS[variable]
            if label or unit:
                key = f"{dataset.name}." * (not is_adsl) + dataset.spelt[variable]
                yield entry(key, {"label": label, "unit": unit})


def _table(name: str, options: Mapping[str, object], remark: str = "") -> list[str]:
    return block(name, entries(options), remark)


def draft_tables(study: Study, subjects: Subjects) -> Iterator[str]:
    adsl = study.subjects
    measured = filter(adsl.has_numbers, adsl.matching(r"\w+BL"))
    baseline = [*filter(adsl.has, ("AGE", "SEX", "RACE", "ETHNIC")), *measured]
    ends = [adsl.first("EOSSTT"), adsl.first("DCDECOD")]
    for name, label, variables in (
        ("baseline", "Characteristics of the patients at baseline", baseline),
        ("disposition", "How the patients ended the study", ends),
        ("received", "Treatment received, by planned treatment", [subjects.actual]),
    ):
        if rows := [adsl.spelt[variable] for variable in variables if variable]:
            yield from _table(name, {"label": label, "rows": rows})
    among: dict[str, object] = {"population": subjects.for_safety}
    if subjects.actual:
        among["treatment"] = adsl.spelt[subjects.actual]
    events, measures = study.of("adverse events"), safety_datasets(study)
    if (events or measures) and not subjects.actual:
        yield "# CHECK: ADSL has no actual treatment, so safety is shown by the planned one."
    if (events or measures) and not subjects.for_safety:
        yield "# CHECK: ADSL has no SAFFL, so safety is shown for everyone randomised."
    for dataset in events:
        yield from _adverse_events(dataset, among)
    for dataset in measures:
        yield from _shifts(dataset, among)


def _grades(dataset: AdamDataset, variable: str, order: tuple[str, ...]) -> list[str]:
    """The whole scale, in the dataset's spelling; nothing if it has values that are off it."""
    found = {str(value).upper(): str(value) for value in dataset[variable].dropna().unique()}
    if len(found) < dataset[variable].nunique() or not set(found) <= set(order):
        return []
    return [found.get(grade, grade) for grade in order]


def _adverse_events(dataset: AdamDataset, among: Mapping[str, object]) -> Iterator[str]:
    levels = [dataset.first("AEBODSYS", "AESOC"), dataset.first("AEDECOD", "AETERM")]
    terms = [dataset.spelt[variable] for variable in levels if variable]
    emergent = [dataset.is_yes("TRTEMFL")] if dataset.has("TRTEMFL") else []
    what = "treatment-emergent adverse events" if emergent else "adverse events"
    common = {"table": dataset.name, **among, "where": " and ".join(emergent)}
    remark = "" if emergent else "CHECK: with no TRTEMFL, events before treatment count too"
    options = {"label": what.capitalize(), "adverse_events": terms, **common}
    yield from _table(f"{dataset.name}_terms", options, remark)
    if dataset.has("AESER"):
        serious = " and ".join([*emergent, dataset.is_yes("AESER")])
        if holds(serious, dataset.data).any():
            own = {"label": f"Serious {what}", "where": serious}
            yield from _table(f"{dataset.name}_serious", options | own)
    severity = dataset.first("ASEV", "AESEV")
    if severity and (grades := _grades(dataset, severity, _SEVERITIES)):
        label = f"{what.capitalize()}, by worst severity"
        worst = {"worst": dataset.spelt[severity], "grades": grades}
        options |= {"label": label, "adverse_events": terms[:1], **worst}
        yield from _table(f"{dataset.name}_severity", options)


def _has_late_baseline(dataset: AdamDataset) -> bool:
    if not dataset.has("ABLFL"):
        return False
    return bool((dataset["ADY"][holds(dataset.is_yes("ABLFL"), dataset.data)] > 1).any())


def _shifts(dataset: AdamDataset, among: Mapping[str, object]) -> Iterator[str]:
    needed = ("ANRIND", "BNRIND", "ADY")
    grades = _grades(dataset, "ANRIND", _RANGES) if all(map(dataset.has, needed)) else []
    if not grades or not _grades(dataset, "BNRIND", _RANGES) or not dataset.has_numbers("ADY"):
        reason = "needs ADY, and ANRIND and BNRIND as LOW, NORMAL or HIGH"
        yield comment(f"Not drafted: a shift table of {dataset.name}, which {reason}.")
        return
    after = [f"{dataset.term('ADY')} > 1"]
    after += [f"missing({dataset.term('DTYPE')})"] if dataset.has("DTYPE") else []
    after += [f"not is_true({dataset.is_yes('ABLFL')})"] if _has_late_baseline(dataset) else []
    test = dataset.first("PARAM") or "PARAMCD"
    rows = pd.DataFrame({variable: dataset[variable] for variable in (ID, test, *needed)})
    rows = rows[holds(" and ".join(after), dataset.data)]
    if rows.groupby([ID, test], observed=True)["BNRIND"].nunique().gt(1).any():
        yield comment(f"Not drafted: a shift table of {dataset.name}, which has several baselines.")
        return
    # With two grades on one day, neither is known to be the last.
    tied = rows.groupby([ID, test, "ADY"], observed=True)["ANRIND"].nunique().gt(1).any()
    take = "highest" if tied else "last"
    what = next(text for kind, text in SAFETY.items() if is_named(dataset.name, kind))
    options = {
        "label": f"{what} ({dataset.name}): baseline against the {take} grade after it",
        "shift": dataset.spelt["ANRIND"],
        "from": dataset.spelt["BNRIND"],
        "grades": grades,
        "table": dataset.name,
        **among,
        "each": dataset.spelt[test],
        "after": " and ".join(after),
        "take": take,
        "time": "" if tied else dataset.spelt["ADY"],
    }
    yield from _table(f"{dataset.name}_shifts", options, "CHECK which results should count")
