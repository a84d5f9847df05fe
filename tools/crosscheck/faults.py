"""Faults of kinds that prespec once had, to plant in it and see the crosscheck catch them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any
from unittest.mock import patch

from prespec.analyse import cohort, pooling
from prespec.analyse.regression.fitted import Fitted
from prespec.analyse.result import Wald
from prespec.analyse.rows import RowMaker
from prespec.analyse.stage import analyse
from prespec.confirm.r.comparing import confirmations
from prespec.plan.expressions.evaluate import evaluate
from prespec.stats.regression.wald import wald_test
from prespec.storage.confirmations import Confirmation
from prespec.storage.layout import TrialFolder
from tools.crosscheck.engines import Ran, silence

_POOL_WALDS, _START, _TEST = pooling._pool_walds, RowMaker.start, Wald.test
_HOLDS = cohort.holds


def _unknown_holds(where: Any, table: Any, doubts: Any = None) -> Any:
    known = _HOLDS(where, table, doubts)
    return known if where is None else known | evaluate(where, table).isna()


def _without_hotelling(walds: Sequence[Wald]) -> Any:
    return _POOL_WALDS([replace(wald, hotelling=False) for wald in walds])


def _by_chi_square(wald: Wald) -> Any:
    return _TEST(wald) if wald.hotelling else wald_test(wald.values, wald.covariance)


def _with_everyones_n(maker: RowMaker, item: Any, *rest: Any) -> Any:
    return _START(maker, replace(item, n=None), *rest)


FAULTS: dict[str, Callable[[], AbstractContextManager[Any]]] = {
    "a patient whose eligibility is unknown joins the population": (
        lambda: patch.object(cohort, "holds", _unknown_holds)
    ),
    "one diverging level drops its whole covariate": (
        lambda: patch.object(Fitted, "_adjusts_for_nothing", lambda self, covariate: True)
    ),
    "imputation loses Hotelling's correction": (
        lambda: patch.object(pooling, "_pool_walds", _without_hotelling)
    ),
    "a linear model's joint test is by chi-square, not F": (
        lambda: patch.object(Wald, "test", _by_chi_square)
    ),
    "an effect in a subgroup or at a visit shows the whole model's n": (
        lambda: patch.object(RowMaker, "start", _with_everyones_n)
    ),
}


def caught(fault: str, ran: Ran) -> Iterator[Confirmation]:
    """The results on which R agreed, and disagrees once the fault is planted."""
    assert ran.plan
    assert ran.export
    folder = TrialFolder(ran.path.parent / "out" / ran.plan.id)
    with FAULTS[fault](), silence():
        for name in ran.plan.analyses:
            analyse(ran.plan, name, folder, (), {})
    already = {one.key for one in ran.differing}
    verdicts = confirmations(ran.plan, folder, ran.export.root).rows
    return (one for one in verdicts if one.status == "differs" and one.key not in already)
