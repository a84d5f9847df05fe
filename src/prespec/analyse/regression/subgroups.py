"""The interaction of the arm with a subgroup variable, and the effect along that variable."""

from collections.abc import Callable, Iterable
from decimal import ROUND_HALF_UP, Context
from itertools import pairwise

import numpy as np

from prespec.analyse.regression.design import Design, by_arm, covariates, main_effects
from prespec.analyse.regression.fitted import Fitted
from prespec.analyse.result import Effect, Result, Test
from prespec.analyse.sample import ModelSample, Subgroup
from prespec.analyse.summary import summarise_sample
from prespec.messages.catalogue import Failure, Say
from prespec.plan.measures import INTERACTION, Measure
from prespec.stats.results import InestimableError, Ints, Mask
from prespec.storage.datasets import as_text

FitDesign = Callable[[Design], Fitted]

_CURVE_POINTS = 41
_FEW_IN_A_LEVEL = 10


def _rounded(values: Iterable[float]) -> dict[float, str]:
    """Four figures, or enough to tell them apart; halves go away from zero, as in the report."""
    exact = {value: as_text(float(value)) for value in values}
    for figures in range(4, 15):
        context = Context(figures, ROUND_HALF_UP)
        shown = {v: as_text(float(context.create_decimal(text))) for v, text in exact.items()}
        if len(set(shown.values())) == len(set(exact.values())):
            return shown
    return exact


def _main_effect(subgroup: Subgroup) -> Design:
    coding = subgroup.coding
    return Design(
        coding.encode(subgroup.values), coding.names, [coding.term.column] * len(coding.names)
    )


def _in_levels(
    measure: Measure,
    sample: ModelSample,
    codes: Ints,
    labels: list[str],
    others: Design,
    fit: FitDesign,
) -> tuple[Fitted, Result]:
    """Each level has its own arm coefficient, so one sparse level cannot spoil the rest."""
    cells = np.asarray(codes[:, None] == np.arange(len(labels)), dtype=float)
    fitted = fit(by_arm(sample, cells, labels).joined(others))
    fitted.levels = codes
    picks = np.eye((len(sample.arms) - 1) * len(labels), len(fitted.design.names))
    by_level = picks.reshape(len(sample.arms) - 1, len(labels), -1)
    result = fitted.result(
        [
            fitted.effect(
                measure, arm, by_level[code - 1, i], level=label, n=int(cells[:, i].sum())
            )
            for i, label in enumerate(labels)
            for code, arm in sample.treated
        ]
    )
    if sample.diagnose:
        result.record["subgroup_summary"] = [
            summary
            for i, label in enumerate(labels)
            for summary in summarise_sample(sample, codes == i, label)
        ]
    return fitted, result


def _says_little(sample: ModelSample, rows: Mask, code: int) -> bool:
    """Whether a level is tiny, lacks one of two arms, or has the same outcome for all in them."""
    rows = rows & sample.against_control(code)
    events = sample.outcome.get("event")
    same = not (events[rows] == 1).any() if events is not None else len(set(sample.y[rows])) < 2
    return bool(rows.sum() < _FEW_IN_A_LEVEL or len(set(sample.arm[rows])) < 2 or same)


def _interaction(
    fitted: Fitted, codes: Ints, labels: list[str], effects: list[Effect | Test]
) -> Test:
    """A level that says little is left out. Any other that failed may hold the interaction."""
    sample, contrasts, left_out = fitted.sample, [], dict[str, None]()
    picks = iter(np.eye(len(fitted.design.names)))
    failed = {(one.arm, one.level) for one in effects if isinstance(one, Effect) and one.failure}
    for code, arm in sample.treated:
        own = dict(zip(labels, picks, strict=False))
        empty = [
            label
            for index, label in enumerate(labels)
            if (arm, label) in failed and _says_little(sample, codes == index, code)
        ]
        empty = empty if len(labels) - len(empty) > 1 else []
        first, *others = (pick for label, pick in own.items() if label not in empty)
        contrasts += [pick - first for pick in others]
        left_out |= dict.fromkeys(empty)
    test = fitted.joint_test(INTERACTION, np.array(contrasts))
    test.notes += [Say.levels_untested(levels=", ".join(left_out))] * bool(left_out)
    return test


def _categorical(
    measure: Measure, sample: ModelSample, subgroup: Subgroup, fit: FitDesign
) -> Result:
    levels = subgroup.coding.levels or tuple(np.unique(subgroup.pooled))
    code_of = {level: code for code, level in enumerate(levels)}
    codes = np.array([code_of[value] for value in subgroup.values])
    labels = [as_text(level) for level in levels]
    others = covariates(sample).with_new_columns_of(_main_effect(subgroup))
    fitted, result = _in_levels(measure, sample, codes, labels, others, fit)
    if sample.detail:
        result.items.insert(0, _interaction(fitted, codes, labels, result.items))
    return result


def _in_quintiles(
    measure: Measure, sample: ModelSample, subgroup: Subgroup, fit: FitDesign
) -> Result:
    pooled = subgroup.pooled.astype(float)
    cuts = np.quantile(pooled, [0.2, 0.4, 0.6, 0.8])
    # Ties can empty a fifth; each group is then named by the values that it really holds.
    tops = np.unique([*(pooled[pooled <= cut].max() for cut in cuts), pooled.max()])
    bottoms = [pooled[pooled > below].min() for below, _ in pairwise([-np.inf, *tops])]
    shown = _rounded([*bottoms, *tops])
    labels = [
        f"Q{number}: " + " to ".join(dict.fromkeys(shown[end] for end in ends))
        for number, ends in enumerate(zip(bottoms, tops, strict=True), start=1)
    ]
    codes = np.searchsorted(tops, subgroup.values.astype(float))
    column = subgroup.coding.term.column
    fifths = np.asarray(codes[:, None] == np.arange(1, len(labels)), dtype=float)
    names = [f"{column}={label}" for label in labels[1:]]
    others = covariates(sample).joined(Design(fifths, names, [column] * len(names)))
    return _in_levels(measure, sample, codes, labels, others, fit)[1]


def _effect_at(
    fitted: Fitted, subgroup: Subgroup, measure: Measure, code: int, value: float, level: str = ""
) -> Effect:
    basis, treated = (
        subgroup.coding.encode([value])[0],
        np.eye(len(fitted.sample.arms) - 1)[code - 1],
    )
    between = np.zeros(len(fitted.design.names) - len(treated) * (1 + len(basis)))
    weights = np.concatenate([treated, between, np.kron(treated, basis)])
    return fitted.effect(measure, fitted.sample.arms[code], weights, level=level)


def _continuous(
    measure: Measure, show: str | None, sample: ModelSample, subgroup: Subgroup, fit: FitDesign
) -> Result:
    main = _main_effect(subgroup)
    products = by_arm(sample, main.x, main.names)
    fitted = fit(main_effects(sample).with_new_columns_of(main).joined(products))
    tested = np.eye(len(fitted.design.names))[-len(products.names) :]
    items: list[Effect | Test] = [fitted.joint_test(INTERACTION, tested)] if sample.detail else []
    result = fitted.result(items)
    if show == "quintiles":
        try:
            fifths = _in_quintiles(measure, sample, subgroup, fit)
        except InestimableError as error:
            result.items.append(Effect(measure, sample.arms[1], failure=f"by quintile, {error}"))
            return result
        result.items += fifths.items
        result.record = fifths.record
        return result
    for value, shown in _rounded(np.quantile(subgroup.pooled, [0.25, 0.5, 0.75])).items():
        result.items += [
            _effect_at(fitted, subgroup, measure, c, value, f"at {shown}")
            for c, _ in sample.treated
        ]
    low, high = np.quantile(subgroup.pooled, [0.025, 0.975])
    grid = np.linspace(low, high, _CURVE_POINTS)
    result.curve_x = grid.tolist()
    result.curve = [
        _effect_at(fitted, subgroup, measure, c, x) for c, _ in sample.treated for x in grid
    ]
    return result


def by_subgroup(
    measure: Measure, show: str | None, sample: ModelSample, subgroup: Subgroup, fit: FitDesign
) -> Result:
    distinct = len(set(subgroup.pooled))
    if distinct < 2:
        raise InestimableError(Failure.one_level(column=subgroup.coding.term.column))
    if subgroup.coding.levels is not None or distinct == 2:
        return _categorical(measure, sample, subgroup, fit)
    return _continuous(measure, show, sample, subgroup, fit)
