"""The methods, written from the plan as it ran."""

from collections.abc import Iterator

from prespec.messages.wording import counted
from prespec.plan.base import Cited, sections_in
from prespec.plan.derivations.base import target_of
from prespec.plan.report.naming import readable
from prespec.report import clusters, formats, looks
from prespec.report.document import Block, Bullets, Paragraph, Row, Section, Table
from prespec.report.effects import Results
from prespec.report.english import covariates
from prespec.report.english import derivations as english
from prespec.report.formats import listed, sentence
from prespec.report.parts import posteriors
from prespec.report.parts.as_run import METHODS
from prespec.report.parts.factorial import design_sentence
from prespec.report.trial import Trial


def _general(trial: Trial) -> Paragraph:
    design = trial.plan.design
    models = [model for one in trial.plan.analyses.values() for model in one.every_model]
    sizes, sites = trial.summaries["arms"], trial.summaries["sites"]
    where = f" at {counted(sites, 'site')}" if sites else ""
    arms = listed([f"{trial.arm_name(arm)} ({sizes[arm]:,})" for arm in trial.arms])
    fills = any(m.imputation or m.assume_missing or "gaps" in m.details for m in models)
    imputed = ", unless the table of models says otherwise" * fills
    items = [*trial.plan.report.tables.values(), *trial.plan.report.figures.values()]
    treated = any(getattr(item, "treatment", None) not in (None, design.arm) for item in items)
    as_treated = ", except where a table or figure groups them by the treatment received" * treated
    level = f" at a level of {formats.alpha(design.alpha)}" * (not trial.plan.is_interim)
    allocated = clusters.allocated(trial, arms) or (
        f"{counted(sum(sizes.values()), 'patient')}{where} were randomised to {arms}, and are "
        "analysed in the arm that they were allocated to"
    )
    return Paragraph(
        f"{allocated}{as_treated}.{design_sentence(trial)} "
        f"Tests are two-sided{level}, and intervals are {formats.level(design.confidence)} "
        f"confidence intervals, unless a table says otherwise. Models use the patients with "
        f"complete data{imputed}. Percentages are of those whose value is known."
        + " Only the tests under “Multiple testing” are adjusted for their number."
        * bool(trial.families)
        + f" {posteriors.METHODS}" * any(model.uses.prior for model in models)
    )


def _populations(trial: Trial) -> Iterator[Table]:
    rows: list[Row] = []
    for name in trial.plan.populations:
        sizes = trial.summaries["populations"][name]
        hidden = trial.withholds_population(name)
        counts = ["Withheld" if hidden else formats.fixed(sizes[arm]) for arm in trial.arms]
        told = english.Definition("", [])
        if not trial.blinded:
            told = english.population(trial.named_columns, name)
        rows += told.rows(trial.population_name(name), *counts)
    if rows:
        sizes = trial.summaries["arms"]
        everyone = Row(trial.population_name(None), "", *(f"{sizes[arm]:,}" for arm in trial.arms))
        yield Table(
            name="methods.populations",
            title="Analysis populations",
            header=[
                Row("Population", "Definition", *(f"{trial.arm_name(a)}\nno." for a in trial.arms))
            ],
            rows=[everyone, *rows],
            text_columns=2,
            answers=[("populations", name) for name in trial.plan.populations],
        )


def _covariates(trial: Trial) -> Iterator[Block]:
    rows = []
    for name, one in trial.plan.covariates.items():
        listing = sentence("; ".join(map(trial.term_name, one.parsed)) or "None")
        rules = covariates.rules(one, trial.set_name)
        rows.append(Row(trial.set_name(name), " ".join([listing, *rules])))
    if rows:
        yield Table(
            name="methods.covariates",
            title="Covariate sets",
            header=[Row("Set", "Covariates and rules")],
            rows=rows,
            text_columns=2,
            notes=[covariates.knots(trial.plan)],
            answers=[("covariates", name) for name in trial.plan.covariates],
        )


def _conventions(trial: Trial) -> Iterator[Block]:
    """What a reader needs, beyond its name, to repeat each method that ran."""
    told: dict[str, dict[str, None]] = {}
    for name, analysis in trial.plan.analyses.items():
        results = Results(trial, name)
        ran = (m for m in analysis.models if any(r["status"] != "skipped" for r in results.rows(m)))
        for options in map(results.options, ran):
            apart = {"gaps": True, "competing": results.kind != "competing"}
            mixed = options.site == "random" and not options.uses.prior
            nested = clusters.is_nested(trial, options)
            apart |= {"random": not mixed or nested, "nested": not (mixed and nested)}
            details = (text for when, text in options.details.items() if not apart.get(when))
            told.setdefault(formats.opening(options.called), {}).update(dict.fromkeys(details))
    if items := [f"{name}. {' '.join(details)}" for name, details in told.items() if details]:
        yield Bullets(items)


def _derived_rows(trial: Trial) -> Iterator[Row]:
    """Under blinding no definition is given, since any could name an arm."""
    columns = trial.named_columns
    told = {} if trial.blinded else dict(english.definitions(columns))
    for key, step in trial.plan.derive.items():
        own = "The trial’s own Python function." * step.reads_everything
        one = told.get(key) or english.Definition(own, [])
        yield from one.rows(english.heading(columns, key), ", ".join(step.clauses))


def derivations(trial: Trial) -> Iterator[Table]:
    cited = any(step.clauses for step in trial.plan.derive.values())
    if rows := [Row(*row.cells[: 2 + cited], indent=row.indent) for row in _derived_rows(trial)]:
        withheld = "Definitions are withheld while the trial is blinded."
        yield Table(
            name="methods.derivations",
            title=english.TITLE,
            header=[Row("Variable", "Definition", *["Clauses"] * cited)],
            rows=rows,
            text_columns=2 + cited,
            notes=[withheld if trial.blinded else english.CONVENTIONS],
        )


def readings(trial: Trial) -> list[Block]:
    """Each reading once, under the first entry that gives it, in the order of the clauses."""
    found: dict[str, tuple[str, dict[str, None]]] = {}
    for place, part in sections_in(trial.plan):
        if isinstance(part, Cited) and part.reading:
            key = next(key for key in reversed(place) if not key.isdigit() and key != "rows")
            name = part.label or readable(key)
            cited = part.clauses
            if place[0] == "analyses":
                name, analysis = trial.analysis_name(place[1]), trial.plan.analyses[place[1]]
                cited = cited or analysis.clauses or analysis.models[analysis.main_model].clauses
            elif place[0] == "derive" and not part.label:
                name = trial.label(*reversed(target_of(place[1])))
            elif place[0] == "imputations" and not part.label:
                name = f"Multiple imputation, {name.lower()}"
            _, clauses = found.setdefault(sentence(" ".join(part.reading.split())), (name, {}))
            clauses.update(dict.fromkeys(cited))
    order = {clause: at for at, clause in enumerate(trial.plan.clauses)}

    def position(text: str) -> int:
        return min((order.get(one, len(order)) for one in found[text][1]), default=len(order))

    items = [
        f"{name}{f' ({listing})' if (listing := ', '.join(clauses)) else ''}: {text}"
        for text in sorted(found, key=position)
        for name, clauses in [found[text]]
    ]
    return [Bullets(items)] if items else []


def methods_section(trial: Trial) -> Section:
    own = [key for key, step in trial.plan.derive.items() if step.reads_everything]
    blocks: list[Block] = [_general(trial)]
    blocks += map(Paragraph, clusters.methods(trial))
    if trial.plan.is_interim:
        blocks.append(Paragraph(looks.caveat(trial.plan)))
    if own:
        blocks.append(
            Paragraph(f"Derived by the trial’s own Python code, not by prespec: {listed(own)}.")
        )
    if programmed := [name for name, one in trial.plan.analyses.items() if one.files]:
        names = listed([trial.analysis_name(name) for name in programmed])
        blocks.append(Paragraph(f"The trial’s own Python code fits a model of: {names}."))
    blocks += [*_conventions(trial), *_populations(trial), *_covariates(trial)]
    section = Section("Statistical methods", blocks, answers=[METHODS])
    if told := readings(trial):
        section.sections.append(Section("How ambiguous clauses were read", told))
    return section
