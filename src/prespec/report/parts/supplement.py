"""The supplement's tables: design claims, imputation, censoring, data checks and software."""

from collections import Counter
from collections.abc import Iterator

from prespec.messages.wording import counted
from prespec.plan.base import sections_in
from prespec.plan.report.naming import readable
from prespec.report import formats
from prespec.report.document import Block, Facts, Paragraph, Row, Table
from prespec.report.formats import fixed, sentence
from prespec.report.item_context import WITHHELD
from prespec.report.notes import ReportVoice
from prespec.report.parts.diagnostics import trace_figures
from prespec.report.post_hoc import post_hoc_results
from prespec.report.trial import Trial
from prespec.storage.results import ClaimResult, Trace

_MOST_CHECKS = 80


def claim_name(trial: Trial, claim: ClaimResult) -> str:
    return trial.plan.claims[claim["claim"]].label or readable(claim["claim"])


def claim_values(claim: ClaimResult) -> tuple[str, str]:
    """As stated, and as recomputed."""
    stated, recomputed = claim["stated"], claim["recomputed"]
    if claim["quantity"] == "power":
        return f"{formats.level(stated)} power", f"{fixed(100 * recomputed, 1)}% power"
    if claim["quantity"] == "alpha":
        return f"level {stated:g}", f"level {fixed(recomputed, 4)}"
    unit = "patients" if claim["quantity"] == "sample_size" else claim["quantity"]
    return f"{fixed(stated)} {unit}", f"{fixed(recomputed)} {unit}"


def design_checks(trial: Trial) -> Iterator[Block]:
    claims = trial.design["claims"] if trial.design else []
    if claims:
        yield Table(
            name="design.claims",
            title="The plan’s claims about its design, recomputed",
            header=[Row("Claim", "Method", "Stated", "Recomputed", "Reproduces")],
            rows=[
                Row(
                    claim_name(trial, one),
                    one["method"],
                    *claim_values(one),
                    "Yes" if one["reproduces"] else "No",
                )
                for one in claims
            ],
            text_columns=2,
            notes=[
                "A claim of power or size reproduces if the design gives at least that much, "
                "but for rounding."
            ],
            answers=[("claims", one["claim"]) for one in claims],
        )
    if trial.design and (chance := trial.design["chance"]) and (options := trial.plan.chance):
        which = f"The main test of each {formats.listed(options.roles, 'or')} analysis"
        yield Table(
            name="design.chance",
            title=options.label or "Significant tests, against the number expected by chance",
            header=[Row("Quantity", "Value")],
            rows=[
                Row("Tests, no.", fixed(chance["tests"])),
                Row("Nominally significant, no.", fixed(chance["significant"])),
                Row("Expected by chance alone, no.", fixed(chance["expected"], 2)),
                Row(
                    "Probability of at least as many, were the tests independent",
                    formats.p_value(chance["probability"]),
                ),
            ],
            notes=[f"{which} is counted{', and every test of interaction' * options.subgroups}."],
            answers=[("chance",)],
        )


def _bounds(traces: list[Trace]) -> list[str]:
    if not (bounded := sum(trace.get("bounded", 0) for trace in traces)):
        return []
    beyond = sum(trace.get("at_bound", 0) for trace in traces)
    told = f"Each patient’s own bounds narrowed the choice of donors for {counted(bounded, 'gap')}."
    return [told + f" With no donor left, {beyond:,} took the bound itself." * bool(beyond)]


def imputations(trial: Trial) -> Iterator[Block]:
    for name, record in trial.imputations.items():
        options = trial.plan.imputations[name]
        title = options.label or f"Multiple imputation: {readable(name)}"
        notes = [
            sentence(ReportVoice(trial).say(one))
            for one in (record["decision"], record["evidence"])
        ]
        if record["performed"]:
            further = ["the arm"] * (not options.by_arm) + list(
                map(trial.label, options.predictors)
            )
            predictors = "; ".join(further) or "none"
            notes.append(
                f"Chained equations, {counted(options.rounds, 'round')} for each dataset"
                f"{', in each arm on its own' * options.by_arm}. Further predictors: {predictors}."
                + " Each model has a random effect of the site."
                * ("sites" in record)
            )
        rows = []
        for column in options.variables:
            method, missing = "Not imputed", formats.DASH
            traces = [trace for trace in record["traces"] if trace["variable"] == column]
            if trial.withholds([column]):
                method = WITHHELD
            elif gaps := sum(trace["missing"] for trace in traces):
                method = readable(traces[0]["method"])
                missing = formats.share(gaps, record["patients"], of=False)
            bounds = [] if trial.withholds([column]) else _bounds(traces)
            rows.append(Row(trial.label(column), method, missing, notes=bounds))
        header = Row("Variable", "Method", f"Imputed, no. (%)\n(N = {record['patients']:,})")
        columns = 3 if record["performed"] else 2
        yield Table(
            name=f"{name}.imputation",
            title=title + " (not carried out)" * (not record["performed"] and not trial.blinded),
            header=[Row(*header.cells[:columns])],
            rows=[Row(*row.cells[:columns], notes=row.notes) for row in rows],
            text_columns=2,
            notes=notes,
            answers=[("imputations", name)],
        )
        yield from trace_figures(trial, name, title)


def data_checks(trial: Trial) -> Iterator[Block]:
    """Counts only: a finding's own words and values stay in data_checks.csv."""
    order = {"error": 0, "query": 1, "note": 2}
    # A step that could have filled gaps leaves its note even if it filled none.
    found = (f for f in trial.findings if (f.check, f.value) != ("imputed", "0"))
    kinds = Counter((f.severity, f.table, f.column, f.check) for f in found)
    ranked = sorted(kinds.items(), key=lambda pair: order[pair[0][0]])
    rows = [
        Row(
            severity.capitalize(),
            readable(check),
            ", ".join(filter(None, [table, column])),
            fixed(count),
        )
        for (severity, table, column, check), count in ranked[:_MOST_CHECKS]
    ]
    more = (
        f"{counted(len(ranked) - len(rows), 'further kind')} not shown."
        if ranked[len(rows) :]
        else ""
    )
    checked = [at for at, _ in sections_in(trial.plan) if at[:1] in (("checks",), ("sources",))]
    yield Table(
        name="data.checks",
        title="Findings of the data checks",
        header=[Row("Kind", "Check", "Table and column", "Findings, no.")],
        rows=rows or [Row("The checks found nothing.")],
        text_columns=3,
        notes=[
            "A query needs an answer; a note only informs. One finding may cover many values; "
            "data_checks.csv says how many.",
            more,
        ],
        answers=[("report", "data_checks"), *checked],
    )


def plan_version(trial: Trial) -> str:
    plan = trial.plan
    numbered = plan.version and plan.version[0].isdigit()
    parts = [f"Version {plan.version}" if numbered else plan.version, plan.date]
    return ", ".join(filter(None, parts)) or "No version is given"


def blinding_state(trial: Trial) -> str:
    return {
        "none": "Not blinded: the arms are shown by name",
        "dummy": "Dummy allocation: the arms were drawn at random, so no comparison means anything",
        "masked": "Masked: letters stand for the arms",
    }[trial.state.blinding]


def software(trial: Trial) -> Iterator[Block]:
    state = trial.state
    own = ", ".join(key for key, step in trial.plan.derive.items() if step.reads_everything)
    fitted = ", ".join(name for name, one in trial.plan.analyses.items() if one.files)
    facts = [
        ("Analysis plan", plan_version(trial)),
        ("The plan’s SHA-256", state.plan),
        ("Own code", own and f"The trial’s own Python code, not prespec, derives {own}"),
        ("Own models", fitted and f"The trial’s own Python code fits a model of {fitted}"),
        ("Lock", state.lock),
        ("Blinding", blinding_state(trial)),
        ("Since the lock", post_hoc_results(trial)),
        ("Random seed", str(trial.plan.seed)),
    ]
    yield Facts([fact for fact in facts if fact[1]])
    yield Table(
        name="software.versions",
        title="Software versions",
        header=[Row("Software", "Version")],
        rows=[Row(name, version) for name, version in state.software.items()]
        or [Row("None is recorded.")],
        text_columns=2,
        answers=[("report", "software")],
    )
    yield Paragraph(
        "manifest.json holds the hashes of the plan, the exports and the outputs.", "note"
    )
