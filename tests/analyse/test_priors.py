"""Regressions with a prior, from the plan to the report."""

import re

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy import stats

from prespec import load_plan
from prespec.methods import METHODS
from prespec.plan.measures import MEAN_DIFFERENCE, ODDS_RATIO
from prespec.plan.priors import Prior
from prespec.provenance.withholding import withheld_by
from prespec.storage.model_file import load_model
from tests import trials
from tests.plans import EVERY_STAGE, run_jobs, run_plan, write_plan

pytestmark = pytest.mark.usefixtures("thumbnails")

PAGE = (trials.ROOT / "docs" / "guide" / "bayesian.md").read_text("utf-8")
CHANCES = ["probability_of_benefit", "probability_of_stated_benefit", "probability_of_harm"]
WIDE = {"centre": 1, "sd": 100}


def text_of(run):
    html = (run.folder.estimates.parent / "report.html").read_text()
    return re.sub(r"\s+", " ", re.sub(r"<(style|svg)\b.*?</\1>|<[^>]+>", " ", html, flags=re.S))


@pytest.fixture(scope="module")
def manual(tmp_path_factory):
    path = tmp_path_factory.mktemp("manual") / "plan.yaml"
    path.write_text(re.search(r"```yaml\n(.*?)```", PAGE, re.S)[1], "utf-8")
    return run_jobs(path, only=EVERY_STAGE)


def test_the_sceptical_posterior_is_that_of_importance_sampling_in_r(manual):
    row = manual.row(model="sceptical")
    found = np.log([row.estimate, row.ci_low, row.ci_high])
    assert found == pytest.approx(np.log([0.598801, 0.398178, 0.892456]), abs=0.1 * 0.205629)
    assert row.se == pytest.approx(0.205629, rel=0.03)
    assert pd.isna(row[["p_value", "alpha", "significant"]]).all()
    assert row.interval == "equal-tailed credible"


def test_the_report_speaks_of_credible_intervals_and_no_p_value(manual):
    text = text_of(manual)
    results = text[text.index("Pancreatitis: 27 of 295") : text.rindex("Statistical methods")]
    assert "95% credible interval" in results
    assert "prior and posterior" in results
    assert "The sceptical prior is centred on 1, with SD 0.355 on the log scale" in results
    assert not re.search(r"P value|P [=<]|\bCI\b|confidence", results)


def test_the_model_file_holds_the_posterior(manual):
    (fit,) = load_model(manual.folder.model("pancreatitis", "sceptical"))["fits"]
    assert fit["covariance"][0][0] ** 0.5 == pytest.approx(manual.row(model="sceptical").se)


def test_named_priors():
    assert Prior(belief="sceptical").normal(ODDS_RATIO) == (0, 0.355)
    assert Prior(belief="neutral").normal(ODDS_RATIO) == (0, 5)
    # In R, log(0.66) is -0.4155, and pnorm(0, log(0.66), 0.40) is 0.85.
    hopeful = Prior(belief="optimistic", expected=0.66).normal(ODDS_RATIO)
    assert hopeful == pytest.approx((-0.41, 0.40), abs=0.006)
    gloomy = Prior(belief="pessimistic", expected=3, strength="weak").normal(MEAN_DIFFERENCE)
    assert gloomy[0] == -3
    assert stats.norm.sf(0, *gloomy) == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("logistic", {"site": "cluster"}, "no likelihood.*Use site: random"),
        ("poisson", {"site": "exchangeable"}, "no likelihood"),
        ("fine_gray", {}, "cannot take a prior"),
        ("modified_poisson", {}, "cannot take a prior"),
        ("poisson", {"errors": "robust"}, "errors cannot be combined"),
        ("logistic", {"standardise": "delta"}, "standardise cannot be combined"),
        ("logistic", {"weights": {"adjust": "set"}}, "weighted patients have no likelihood"),
        ("logistic", {"subgroup": "age"}, "a model with a population"),
        ("logistic", {"bootstrap": {}}, "bootstrap cannot be combined"),
        ("logistic", {"one_sided": "lower"}, "no P value"),
        ("ordinal", {"medians": True}, "medians cannot be combined"),
        ("linear", {"prior": "sceptical"}, "defined for ratios"),
        ("logistic", {"prior": {"centre": 0, "sd": 1}}, "no effect is 1"),
        ("binomial", {"link": "identity", "prior": {"centre": -5, "sd": 1}}, "between -1 and 1"),
        ("logistic", {"prior": {"centre": 1}}, "needs centre and sd"),
        ("logistic", {"prior": "optimistic"}, "designed to find"),
        ("logistic", {"prior": {"belief": "optimistic", "expected": 1}}, "1 is no effect"),
        ("logistic", {"prior": {"belief": "neutral", "sd": 1}}, "not both"),
        ("logistic", {"prior": WIDE | {"site_sd": 1}}, "needs site: random"),
        ("logistic", {"benefit": {"better": "higher", "at": 0.8}}, "0.8 is harm"),
        ("logistic", {"prior": None, "benefit": {"better": "lower"}}, "needs a prior"),
    ],
)
def test_refusals(method, options, message):
    with pytest.raises(ValidationError, match=message):
        METHODS[method].model_validate({"method": method, "prior": WIDE} | options)


def test_the_manual_lists_the_methods_that_take_a_prior():
    table = PAGE[PAGE.index("## Which models take a prior?") :].split("\n\n")[1]
    listed = {
        name for line in table.splitlines() for name in re.findall("`(.+?)`", line.split("|")[1])
    }
    assert listed == {name for name, kind in METHODS.items() if getattr(kind, "likelihood", "")}


def test_a_wide_prior_on_a_large_trial_gives_the_ordinary_fit(tmp_path):
    """Each option reaches the likelihood: strata, ties, an exposure, a link and three arms."""
    pairs = {
        "cox": (
            "{time: years, event: status}",
            "cox, strata: [nodes], ties: breslow, contrasts: all",
        ),
        "rate": ("{column: status, exposure: time}", "poisson"),
        "risk": ("{column: status}", "binomial, link: identity"),
    }
    body = "covariates: {set: [sex]}\nanalyses:\n" + "".join(
        f"  {name}:\n    outcome: {outcome}\n    models:\n"
        f"      plain: {{method: {model}, adjust: set}}\n"
        f"      bayes: {{method: {model}, adjust: set, prior: {{centre: 0.5, sd: 100}}}}\n"
        for name, (outcome, model) in pairs.items()
    )
    patients = trials.colon().eval("years = time // 1000")
    run = run_plan(tmp_path, body, "colon", patients=patients)
    rows = run.rows(model="bayes")
    assert len(rows) == 7
    for row in rows.itertuples():
        plain = run.row(
            analysis=row.analysis, model="plain", measure=row.measure, contrast=row.contrast
        )
        scale = float if row.analysis == "risk" else np.log
        assert scale(row.estimate) == pytest.approx(scale(plain.estimate), abs=0.07 * plain.se)
        assert (row.se, row.n) == (pytest.approx(plain.se, rel=0.03), plain.n)


IMPUTED = """
    imputations: {gaps: {variables: [Birthweight], datasets: 3, rounds: 1}}
    analyses:
      weight:
        outcome: {column: Birthweight}
        confidence: 0.9
        models:
          mixed:
            method: linear
            imputation: gaps
            prior: {centre: 0, sd: 100000}
            benefit: {better: higher, at: 50}
            margin: {at: -1000, better: higher}
"""


def test_imputed_datasets_mix_their_posteriors(tmp_path):
    patients = trials.opt().iloc[::4].copy()
    patients.loc[patients.index[::2], "Birthweight"] = np.nan
    run = run_jobs(write_plan(tmp_path, IMPUTED, "opt", patients=patients), only=EVERY_STAGE)
    stacked = pd.read_parquet(run.folder.imputed("gaps"))
    treated, each = (patients["Group"] == "T").to_numpy(), []
    for _, part in stacked.groupby(".imputation"):
        fit = stats.linregress(treated * 1.0, part["Birthweight"])
        each.append(stats.t(len(part) - 2, fit.slope, fit.stderr))  # the posterior, if flat
    assert np.ptp([one.mean() for one in each]) > each[0].std() / 2

    def below(value):
        return np.mean([one.cdf(value) for one in each])

    row = run.row(measure="mean_difference")
    assert [below(row.ci_low), below(row.ci_high)] == pytest.approx([0.05, 0.95], abs=0.008)
    expected = [1 - below(0), 1 - below(50), below(0)]
    assert list(row[CHANCES]) == pytest.approx(expected, abs=0.02)
    verdict = run.row(measure="non_inferiority")
    assert verdict.significant
    assert pd.isna(verdict.p_value)
    text = text_of(run)
    assert "mixed equally from the imputed datasets" in text
    assert not re.search("Rubin|P [=<]|90% (CI|confidence)", text)


def test_cautions_and_failures_reach_the_rows(tmp_path):
    body = """
        derive:
          wild: {expr: infections * 9}
          same: {expr: treat == "placebo"}
        covariates: {twin: [same]}
        analyses:
          counts:
            outcome: {column: wild}
            models:
              overdispersed: {method: poisson, prior: sceptical}
              confounded: {method: poisson, adjust: twin, prior: sceptical}
              few: {method: linear, site: random, prior: {centre: 0, sd: 5}}
    """
    patients = trials.cgd().assign(center=lambda d: d["treat"] + (d["id"] % 2).astype(str))
    run = run_plan(tmp_path, body, "cgd", patients=patients)
    assert "times as much as a Poisson model allows" in run.row(model="overdispersed").notes
    assert run.row(model="confounded").status == "failed"
    assert "Only 4 sites were randomised" in run.row(model="few").notes


def test_masking_withholds_what_depends_on_which_arm_is_the_control(tmp_path):
    body = """
        blinding: masked
        when_blinded: {key: key.json}
        analyses:
          risk:
            outcome: {column: outcome}
            models:
              even: {method: logistic, prior: sceptical}
              leaning: {method: logistic, prior: {centre: 0.7, sd: 1}}
              directed: {method: logistic, prior: sceptical, benefit: {better: lower}}
    """
    plan = load_plan(write_plan(tmp_path, body))
    assert withheld_by(plan).models == {"risk": ["leaning", "directed"]}
