"""The covariate sets. A fallback is told by how it differs from the set that it replaces."""

from collections.abc import Iterator
from difflib import SequenceMatcher

from prespec.plan.covariates import Term
from prespec.report.document import Block, Paragraph, Row
from prespec.report.english import covariates
from prespec.report.english.derivations import joined
from prespec.report.formats import listed
from prespec.sap.names import Names
from prespec.sap.wording import cites, table

_FORMS = {
    "plain": "As it is",
    "rcs": "Spline with {} knots",
    "categorical": "Categorical",
    "linear": "Linear",
}
_NOTE = (
    "A covariate that is taken as it is enters as "
    "categories if it is text or its export has it as a category, and otherwise as a linear term."
)


def _changes(words: Names, old: list[Term], new: list[Term]) -> Iterator[str]:
    def named(terms: list[Term]) -> str:
        return listed([f"“{words.term_name(term)}”" for term in terms])

    for change, start, end, first, last in SequenceMatcher(a=old, b=new).get_opcodes():
        gone, added = named(old[start:end]), named(new[first:last])
        if change == "replace":
            yield f"with {added} in place of {gone}"
        elif change == "delete":
            yield f"without {gone}"
        elif change == "insert":
            yield f"with {added} {f'after {named([old[start - 1]])}' if start else 'first'}"


def _rows(words: Names, name: str, replaces: str | None) -> Iterator[Row]:
    one = words.plan.covariates[name]
    terms, rules = one.parsed, [*covariates.rules(one, words.set_name), cites(one)]
    old = words.plan.covariates[replaces].parsed if replaces else []
    kept = len(set(old) & set(terms))
    if replaces and kept > len({*old, *terms}) - kept:
        changes = "; ".join(_changes(words, old, terms))
        alike = (
            f"The covariates of “{words.set_name(replaces)}”{', but ' * bool(changes)}{changes}."
        )
        yield Row(words.set_name(name), joined([alike, *rules]))
        return
    yield Row(words.set_name(name), joined(["None." * (not terms), *rules]))
    for term in terms:
        yield Row(words.label(term.column), _FORMS[term.form].format(term.knots), indent=1)


def covariate_sets(words: Names) -> Iterator[Block]:
    rows: list[Row] = []
    replaced: dict[str | None, str] = {}
    for name, one in words.plan.covariates.items():
        rows += _rows(words, name, replaced.get(name))
        replaced.setdefault(one.fallback, name)
    knots = covariates.knots(words.plan)
    if rows:
        header = ["Set, and its covariates", "Rules, and each covariate’s form"]
        yield table("covariates", "Covariate sets", header, rows, _NOTE, knots)
    elif knots:
        yield Paragraph(knots)
