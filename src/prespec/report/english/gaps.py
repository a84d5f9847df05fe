"""Words for the derivations that fill missing values."""

from prespec.plan.derivations.gaps import Fill, Filling, GapRule, Impute
from prespec.report.english.entry import Entry, Words, span, words_of
from prespec.report.english.expressions import English

_USES = {
    "previous": "the last known value before it",
    "next": "the next known value",
    "nearest": "the nearest known value (the earlier, in a tie)",
    "mean_of_neighbours": "the mean of the known values on either side",
    "interpolation": "the value on a straight line between the known ones on either side",
}
FILLED = {"imputed": "whether a gap was filled"}


def _rule(rule: GapRule, english: English) -> str:
    if rule.use:
        told = _USES[rule.use] + (f", within {span(rule.within)}" if rule.within else "")
    elif rule.value is not None:
        told = english.term(rule.value)
    else:
        told = f"the same part of {english.column(str(rule.same_part_of))}"
    if most := rule.gap_at_most:
        told += f", if the gap is of {'one row' if most == 1 else f'at most {most} rows'}"
    return told


def filling(step: Filling, entry: Entry, gap: str) -> Words:
    rules = [_rule(rule, entry.here) for rule in step.fill_with]
    if rules[1:]:
        numbered = (f"({at}) {rule}" for at, rule in enumerate(rules, 1))
        yield f"{gap} takes the first of these that gives a value: {'; '.join(numbered)}."
    elif rules:
        yield f"{gap} takes {rules[0]}."
    if step.order_by and any(rule.use or rule.gap_at_most for rule in step.fill_with):
        which = " to which it applies" * bool(step.among)
        yield (
            f"This goes by the patient’s own rows{which}, in order of "
            f"{entry.here.term(step.order_by)}, and never by a value that was itself filled."
        )


@words_of.register
def _fill(step: Fill, entry: Entry) -> Words:
    yield f"The value of {entry.here.term(step.fill)}, with its gaps filled."
    yield from filling(step, entry, "A gap")
    yield entry.also(FILLED)


@words_of.register
def _impute(step: Impute, entry: Entry) -> Words:
    here = entry.here
    predictors = [here.columns([name for name in step.using if name != step.impute])]
    if step.neighbours and step.order_by:
        predictors.append(
            f"{here.columns(step.neighbours)} in the patient’s previous and next rows, in order of "
            f"{here.term(step.order_by)}"
        )
    yield (
        f"{here.column(step.impute)}, with each gap filled once from a regression on "
        f"{'; and on '.join(filter(None, predictors))}."
    )
    yield "A gap’s model has only the predictors that are known in its row."
    yield here.only("A row is fitted and filled", step.where)
    if step.draw:
        yield (
            "A category is drawn at random from a (polytomous) logistic model, and a number by "
            "predictive mean matching."
        )
    else:
        yield (
            "A category takes the likeliest level in a (polytomous) logistic model, and a number "
            "the observed value whose predicted mean is nearest."
        )
    yield entry.also(FILLED)
