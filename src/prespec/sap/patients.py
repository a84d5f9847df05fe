"""Who is analysed, how their gaps are filled, and what is said of them."""

from collections.abc import Callable, Iterator

from prespec.plan.covariates import Term
from prespec.plan.model import Plan
from prespec.plan.report.base import Item
from prespec.plan.report.contents import all_items
from prespec.plan.report.flow import Flow
from prespec.plan.report.naming import readable
from prespec.plan.report.safety import AdverseEvents, RiskDifferences, Shift
from prespec.plan.report.tables import ColumnLine, Descriptive
from prespec.report import formats
from prespec.report.document import Block, Paragraph, Row
from prespec.report.english.derivations import Definition, heading, joined, population
from prespec.report.formats import listed
from prespec.sap.analyses import model_tables
from prespec.sap.counting import flow_rows
from prespec.sap.names import Names
from prespec.sap.wording import cites, table

_STATISTICS = {
    "median_iqr": "its median and quartiles",
    "mean_sd": "its mean and SD",
    "range": "its range",
    "total": "its total",
    "n_percent": "the count and percentage of each value",
    "n": "a count",
}
_CHAINED = (
    "Values are taken to be missing at random. A number is imputed by predictive mean matching "
    "with five donors, and a category by logistic or polytomous regression. These models are "
    "linear in each number, and have no interactions. A predictor’s own gaps stay missing in the "
    "analyses. Estimates are pooled by Rubin’s rules."
)


def populations(words: Names) -> Iterator[Block]:
    rows = [Row(words.population_name(None), "Used wherever no other population is named.")]
    for name, one in words.plan.populations.items():
        text, parts = population(words.columns, name)
        rows += Definition(joined([text, cites(one)]), parts).rows(words.population_name(name))
    note = "A patient for whom a condition is unknown is left out." * (len(rows) > 1)
    yield table("populations", "Analysis populations", ["Population", "Definition"], rows, note)


def _as_imputed(text: str) -> Term:
    """An imputation takes no spline."""
    term = Term.parse(text)
    return Term(term.column) if term.form == "rcs" else term


def missing_data(words: Names) -> Iterator[Block]:
    yield Paragraph(
        "A model uses the patients with complete data, unless its specification says otherwise."
        + " Any rule that fills a single value is under “Derived variables”."
        * bool(words.plan.derive)
    )
    english, rows = words.english(), []
    for name, one in words.plan.imputations.items():
        imputed, further = (
            "; ".join(words.term_name(_as_imputed(text)) for text in texts)
            for texts in (one.variables, one.predictors)
        )
        told = [
            f"Chained equations: {one.datasets} datasets, with {one.rounds} rounds for each.",
            f"Imputed, each also predicting the others: {imputed}.",
            f"Further predictors: {further}." * bool(further),
            "Each arm is imputed on its own." if one.by_arm else "The arm is a predictor.",
            "Each model has a random effect of the site." * (one.site == "random"),
            f"Population: {words.population_name(one.population)}.",
        ]
        for column, rule in one.eligible.items():
            told.append(f"“{words.label(column)}” is filled only if {english.condition(rule)}.")
        for word, bounds in (("at least", one.at_least), ("at most", one.at_most)):
            told += [f"“{words.label(c)}” is {word} {english.value(b)}." for c, b in bounds.items()]
        if one.recompute:
            again = "; ".join(heading(words.columns, key) for key in one.recompute)
            told.append(f"Worked out again in each dataset: {again}.")
        if trigger := one.only_if:
            which = "; ".join(map(words.label, trigger.of)) or "those imputed"
            told.append(
                f"It is done only if more than {formats.level(trigger.missing_over)} of these "
                f"patients lack any single one of: {which}. Otherwise models use complete cases."
            )
        rows.append(Row(words.imputation_name(name), joined([*told, cites(one)])))
    if rows:
        header = ["Imputation", "Specification"]
        yield table("imputations", "Multiple imputation", header, rows, _CHAINED)


def items_where(plan: Plan, wanted: Callable[[str, Item], bool]) -> dict[str, Item]:
    """Tables and figures, by their titles."""
    items = all_items(plan).items()
    return {one.label or readable(at[2]): one for at, one in items if wanted(at[2], one)}


def flow(words: Names) -> Iterator[Block]:
    for title, item in items_where(words.plan, lambda _, one: isinstance(one, Flow)).items():
        assert isinstance(item, Flow)
        yield table(
            "flow", f"{title}: the boxes", ["Box", "Who is counted"], [*flow_rows(words, item)]
        )


def is_baseline(name: str, item: Item) -> bool:
    return name.startswith("baseline") and isinstance(item, Descriptive)


def baseline(words: Names) -> Iterator[Block]:
    for title, item in items_where(words.plan, is_baseline).items():
        assert isinstance(item, Descriptive)
        rows = []
        for line in item.lines:
            column = isinstance(line, ColumnLine) and words.label(
                line.column, line.table or item.table
            )
            rows.append(line.label or column or "one worked out from other columns")
        shown = listed([_STATISTICS[one] for one in item.show])
        yield Paragraph(
            f"The table “{title}” describes: {'; '.join(rows)}. Unless its shell shows otherwise, "
            f"a number is given as {shown}, and a category as counts and percentages."
        )


def described(words: Names) -> Iterator[Block]:
    """Outcomes that have no model are in these tables."""
    items = items_where(
        words.plan, lambda name, one: isinstance(one, Descriptive) and not is_baseline(name, one)
    )
    if items:
        yield Paragraph(
            f"These tables describe further variables: {'; '.join(items)}. Their rows are defined "
            "under “What the tables and figures count”."
        )


def is_of_harms(name: str, item: Item) -> bool:
    return isinstance(item, AdverseEvents | RiskDifferences | Shift)


def with_roles(plan: Plan, *roles: str | None) -> list[str]:
    return [name for role in roles for name, one in plan.analyses.items() if one.role == role]


def harms(words: Names) -> Iterator[Block]:
    if items := items_where(words.plan, is_of_harms):
        yield Paragraph(f"Harms are shown in: {'; '.join(items)}.")
    yield from model_tables(words, with_roles(words.plan, "safety"))
