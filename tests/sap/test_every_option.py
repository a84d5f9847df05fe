"""No option may go unsaid: changing any that is not just wording must change the words.

A new option fails here until it has words, and every_option.yaml gives it a value.
"""

from pathlib import Path

import pytest

from prespec.methods import METHODS
from prespec.plan.analyses import Analysis, Imputation, Population
from prespec.plan.blinding import WhenBlinded
from prespec.plan.checks import Checks
from prespec.plan.covariates import CovariateSet
from prespec.plan.cut_off import CutOff
from prespec.plan.derivations import VERBS
from prespec.plan.design import Design
from prespec.plan.load import load_plan
from prespec.plan.model import Plan
from prespec.plan.monitoring import Monitoring
from prespec.plan.multiplicity import Family
from prespec.plan.report.figures import FIGURES
from prespec.plan.report.tables import TABLES
from prespec.plan.sources import Source
from prespec.report.english.columns import Columns
from prespec.report.english.derivations import definition
from prespec.sap import analyses, counting, covariates, definitions, design, exports, patients
from prespec.sap.names import Names
from tests.sap.options import names, options_of, takes_expressions, worded
from tests.sap.reading import text_of


@pytest.fixture(scope="module")
def plan():
    return load_plan(Path(__file__).with_name("every_option.yaml"))


def unsaid(plan, section, values, parts, *kinds):
    """The options of these kinds that no change to any of `values` showed in the SAP's `parts`."""

    def words(value):
        changed = Names(plan.model_copy(update={section: value}))
        return text_of(block for part in parts for block in part(changed))

    known = set()
    for value in values:
        worded(value, words, known)
    return names(options_of(*kinds) - known)


def test_every_option_of_every_derivation(plan):
    assert set(map(type, plan.derive.values())) == set(VERBS.values())
    known = set()
    for key, step in plan.derive.items():

        def words(one, key=key):
            return str(definition(Columns(plan.model_copy(update={"derive": {key: one}})), key))

        worded(step, words, known)
    assert names(options_of(*VERBS.values()) - known) == []


def test_every_option_of_every_analysis_and_method(plan):
    def models(words):
        yield from analyses.model_tables(words, list(words.plan.analyses))
        yield from analyses.conventions(words)

    alone = [
        {name: one.model_copy(update={"models": {key: model}, "estimand": None})}
        for name, one in plan.analyses.items()
        for key, model in one.models.items()
    ]
    estimands = [
        {name: one.model_copy(update={"models": {one.main_model: one.models[one.main_model]}})}
        for name, one in plan.analyses.items()
        if one.estimand
    ]
    plain, parts = plan.model_copy(update={"derive": {}}), [definitions.outcomes, models]
    # A method's name has no other value, and test_document.py has designs for the rest.
    assert unsaid(plain, "analyses", alone + estimands, parts, Analysis, *METHODS.values()) == [
        "Analysis.factor",
        "Analysis.interaction",
        "Analysis.other_factors",
        "Generalised.nested",
        "Model.method",
    ]


@pytest.mark.parametrize(
    ("section", "kind", "part"),
    [
        ("sources", Source, exports.exports),
        ("checks", Checks, exports.exports),
        ("populations", Population, patients.populations),
        ("covariates", CovariateSet, covariates.covariate_sets),
        ("imputations", Imputation, patients.missing_data),
    ],
)
def test_every_option_of_a_section(plan, section, kind, part):
    assert unsaid(plan, section, [getattr(plan, section)], [part], kind) == []


def test_every_option_of_the_design(plan):
    parts = design.design, design.significance, design.intervals
    factorial = Design(id="id", factors={"a": "x", "b": "y"})
    stepped = plan.design.model_copy(update={"period": "step"})
    assert unsaid(plan, "design", [plan.design, factorial, stepped], parts, Design) == []


def test_every_option_of_blinding(plan):
    options = [WhenBlinded(withhold=["dose"], levels={"a": 3}, key="key.json")]
    dummy, masked = (
        set(unsaid(one, "when_blinded", options, [exports.exports], WhenBlinded))
        for one in (plan, plan.model_copy(update={"blinding": "masked"}))
    )
    assert not dummy & masked


def test_every_option_of_the_cut_off(plan):
    cut_off = CutOff(
        date="2020-03-14",
        randomised="t0",
        tables={"more": "date"},
        undated=["life"],
        planned=["end"],
        last_seen={"seen": ["death"]},
        due={"y": {"at": 90.0, "before": 0.0}},
        follow_up={"a": {"event": "b", "since": "t1"}},
        visits={"more": {"late": 14}},
    )
    assert unsaid(plan, "cut_off", [cut_off], [exports.cut_off], CutOff) == []


def test_every_option_of_a_family(plan):
    graph = {"weights": {"rate": 1}, "passes": {"rate": {"time": 1}}, "after": "first"}
    families = dict.fromkeys(["first", "first_b"], Family(procedure="holm", of=["again"]))
    families["second"] = Family(procedure="graph", of=["rate", "time"], alpha=0.04, **graph)
    twins = {f"{name}_b": one for name, one in plan.analyses.items()}
    wider = plan.model_copy(update={"analyses": plan.analyses | twins})
    assert unsaid(wider, "multiplicity", [families], [design.multiplicity], Family) == []


def test_every_option_of_monitoring(plan):
    designs = [
        {"boundary": "hwang_shih_decani", "patients": [300, 600], "better": "lower", "effect": 0.8},
        {"boundary": "peto_haybittle", "events": [30, 60], "futility": {"conditional_power": 0.2}},
        {"boundary": "lan_demets", "precision": [5, 9], "futility": {"z": [0.5]}, "model": "m"},
    ]
    rate = plan.analyses["rate"]
    twice = rate.model_copy(update={"models": rate.models | {"m_b": rate.models["m"]}})
    sided = plan.analyses["value"].model_copy(update={"main": "sided"})
    watched = [{"rate": Monitoring(**one)} for one in designs]
    watched.append({"value": Monitoring(**designs[2] | {"model": None})})
    wider = plan.model_copy(update={"analyses": {"rate": twice, "value": sided}})
    assert unsaid(wider, "monitoring", watched, [design.interim], Monitoring) == []


def test_every_expression_of_a_table_or_figure(plan):
    """A shell shows the layout, but not what a row counts."""
    kinds = *TABLES.values(), *FIGURES.values()
    left = unsaid(plan, "report", [plan.report], [counting.what_is_counted, patients.flow], *kinds)
    assert set(left).isdisjoint(names(filter(takes_expressions, options_of(*kinds))))


def test_no_section_of_the_plan_is_forgotten():
    tested = {"derive", "analyses", "sources", "checks", "populations", "covariates", "imputations"}
    tested |= {"design", "blinding", "when_blinded", "cut_off", "multiplicity", "monitoring"}
    in_other_tests = {"claims", "chance", "economics", "report", "seed", "confirm", "simulated"}
    of_one_run = {"schema_version", "id", "extends", "include", "example", "look", "earlier_looks"}
    assert set(Plan.model_fields) - Plan.wording == tested | in_other_tests | of_one_run
