"""The confirm stage, from its imports to the report's front page."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from statsmodels.miscmodels.ordinal_model import OrderedModel

from prespec.analyse import terms
from prespec.confirm.agreement import R, Theirs, compare, model_that_ran
from prespec.confirm.twin import Twin, twin_of
from prespec.messages.notes import Note
from prespec.methods import METHODS
from prespec.plan.load import load_plan
from prespec.provenance.compare import carry_over, compare_results
from prespec.provenance.fingerprints import PACKAGE
from prespec.storage.confirmations import KEY_COLUMNS, Confirmed, estimates_digest
from prespec.storage.files import read_json, write_json
from prespec.storage.layout import TrialFolder
from prespec.storage.records import read_record
from tests.methods.trial import model_of, outcome_of, tables, write_trial
from tests.plans import EVERY_STAGE, WITHOUT_REPORT, edit, run_jobs

pytestmark = pytest.mark.usefixtures("thumbnails")

WITH_CONFIRM = (*WITHOUT_REPORT, "confirm")
SMALL = {
    "title": "A trial",
    "covariates": {"baseline": ["rcs(age)"]},
    "analyses": {
        "score": {
            "outcome": {"column": "score"},
            "models": {
                "adjusted": {"method": "linear", "adjust": "baseline"},
                "never": {"method": "t_test", "only_if": "mean(outcome) < 0"},
            },
        },
        "time": {
            "outcome": {"time": "days", "event": "cause"},
            "models": {"m": {"method": "gray"}},
        },
    },
}


def verdicts(folder):
    return pd.read_csv(folder.confirmations, keep_default_na=False)


def page(folder):
    return " ".join(re.sub("<[^>]+>", " ", folder.report_html.read_text("utf-8")).split())


def as_if_from_r(path, folder, shift=0.0):
    """Verdicts such as `verify --against r` leaves, on our own numbers with one of them moved."""
    plan, found, rows = load_plan(path), [], []
    for record in (read_record(folder.analysis(name)) for name in plan.analyses):
        rows += record["rows"]
        for row in record["rows"]:
            theirs = Theirs(**{key: row[key] for key in Theirs.__annotations__ if key in row})
            theirs |= {"estimate": row["estimate"] + shift} if row["model"] == "adjusted" else {}
            found.append(compare(row, theirs, model_that_ran(plan, record, row["model"]), R))
    Confirmed(estimates_digest(rows), {R: "4.2.2"}, found).write(folder.confirmed_in_r)


@pytest.mark.parametrize("name", METHODS)
def test_a_method_has_a_twin_or_says_why_not(name):
    assert isinstance(twin_of(METHODS[name], name), Twin | Note)


def test_it_imports_nothing_of_the_analyses():
    code = """
import importlib, pkgutil, sys
import prespec.confirm as confirm
from prespec.confirm.agreement import tolerances
from prespec.confirm.twin import twin_of
from prespec.methods import METHODS
for module in pkgutil.iter_modules(confirm.__path__):
    module.ispkg or importlib.import_module(f"prespec.confirm.{module.name}")
for name, kind in METHODS.items():
    twin_of(kind, name), tolerances(kind, name, "PYTHON")
print(*sys.modules)
"""
    loaded = subprocess.run(
        [sys.executable, "-c", code], check=True, capture_output=True, text=True
    )
    ours = r"prespec\.(?:stats|analyse|economics|methods\.\w+\.run)\b"
    assert not re.findall(ours, loaded.stdout)
    for path in [*PACKAGE.glob("confirm/*.py"), *PACKAGE.glob("methods/*/twin*.py")]:
        assert not re.findall(ours, path.read_text("utf-8")), path


def test_no_estimator_is_a_call_to_the_library_that_would_confirm_it():
    patterns = ("stats/**/*.py", "analyse/**/*.py", "economics/*.py", "methods/**/*.py")
    for path in (path for pattern in patterns for path in PACKAGE.glob(pattern)):
        imports = re.findall(r"^\s*(?:from|import) .*", path.read_text("utf-8"), re.M)
        theirs = r"statsmodels|lifelines|scipy\.stats|scipy import.*\bstats\b"
        borrowed = {line.strip() for line in imports if re.search(theirs, line)}
        allowed = {"from scipy.stats import shapiro", "from scipy.stats import nct, t"}
        allowed |= {"from scipy.stats import multivariate_t, t", "from scipy.stats import nct"}
        assert path.name.startswith("twin") or borrowed <= allowed, path


BEYOND_THE_LIBRARIES = {
    "binomial": ["adjusted", "by_age"],  # on or near the boundary
    "gee": ["adjusted"],  # clustered by site
    "hodges_lehmann": ["imputed"],
    "logrank": ["by_age"],  # these three take no continuous subgroup
    "risk_at": ["by_age", "imputed"],
    "rmst": ["by_age", "imputed"],
    "median_time": ["imputed"],
    "quantile": ["by_sex", "imputed"],  # many solutions
}


def test_every_twin_agrees_through_the_shared_options(tmp_path):
    features = {
        "plain": {},
        "imputed": {"imputation": "chained"},
        "adjusted": {"adjust": "baseline", "site": "cluster"},
        "by_sex": {"subgroup": "sex"},
        "by_age": {"subgroup": "rcs(age)", "imputation": "chained"},
        "weighted": {"weights": {"adjust": "baseline"}},
    }
    data, gaps = tables(), ["died", "count", "grade", "score", "cost", "days"]
    data["patients"].loc[:9, gaps] = np.nan
    analyses = {}
    for name, kind in METHODS.items():
        own = {key: one for key, one in features.items() if set(one) <= set(kind.model_fields)}
        own = {key: one for key, one in own.items() if one.get("site", "none") in kind.sites}
        models = {key: model_of(name, kind, **one) for key, one in own.items()}
        analyses[name] = {"outcome": outcome_of(kind), "models": models}
    content = {
        "covariates": {"baseline": ["rcs(age, 4)", "sex"]},
        "imputations": {"chained": {"variables": gaps, "predictors": ["age"], "datasets": 3}},
        "analyses": analyses,
    }
    folder = run_jobs(write_trial(tmp_path, content, data), only=WITH_CONFIRM).folder
    for name, kind in METHODS.items():
        found = Confirmed.read(folder.confirmed_in_python(name)).rows
        expected = "agrees" if isinstance(twin_of(kind, name), Twin) else "unavailable"
        others = {(one.model, one.status) for one in found if one.status != expected}
        assert others <= {(model, "unavailable") for model in BEYOND_THE_LIBRARIES.get(name, ())}, (
            name
        )


def test_the_ordinal_twin_gives_what_ordered_model_gives_unaided(tmp_path):
    analysis = {"outcome": {"column": "grade"}, "models": {"m": {"method": "ordinal"}}}
    run = run_jobs(write_trial(tmp_path, {"analyses": {"a": analysis}}), only=WITH_CONFIRM)
    patients = tables()["patients"]
    model = OrderedModel(patients.grade, (patients[["arm"]] == "treated") * 1.0, distr="logit")
    fit, row = model.fit(method="bfgs", gtol=1e-8, disp=False), run.row()
    assert (np.log(row.estimate), row.se) == pytest.approx((fit.params.arm, fit.bse.arm), abs=1e-5)
    assert Confirmed.read(run.folder.confirmed_in_python("a")).rows[0].status == "agrees"


def test_the_front_page_counts_and_wording_refits_nothing(tmp_path):
    path = write_trial(tmp_path, SMALL)
    run = run_jobs(path, only=EVERY_STAGE)
    found = verdicts(run.folder)
    assert list(found) == [*KEY_COLUMNS, "engine", "status", "difference", "reason"]
    assert list(found.status) == ["agrees", "unavailable", "unavailable"]
    assert "Gray’s test" in found.reason[2]
    told = "1 of 2 results confirmed by independent software (statsmodels); 1 not checked"
    assert told in page(run.folder)
    edit(path, "A trial", "Another title")
    assert "confirm" not in run_jobs(path, only=WITH_CONFIRM).ran
    untouched = run.folder.confirmed_in_python("time").stat().st_mtime_ns
    edit(path, "rcs(age)", "age")
    assert "confirm" in run_jobs(path, only=WITH_CONFIRM).ran
    assert run.folder.confirmed_in_python("time").stat().st_mtime_ns == untouched
    edit(path, "title:", "confirm: false\ntitle:")
    assert not {"confirm", "analyse.score"} & set(run_jobs(path, only=EVERY_STAGE).ran)
    assert set(verdicts(run.folder).reason) == {"The plan switches confirmation off."}
    assert "0 of 2 results confirmed" in page(run.folder)


def test_a_wrong_number_leads_what_needs_attention(tmp_path, monkeypatch):
    monkeypatch.setattr(terms, "spline_knots", lambda x, count: np.quantile(x, [0.25, 0.5, 0.75]))
    folder = run_jobs(write_trial(tmp_path, SMALL), only=EVERY_STAGE).folder
    assert verdicts(folder).status[0] == "differs"
    assert "Needs attention Independent software (statsmodels) disagrees with 1" in page(folder)
    assert "0 of 2 results confirmed by independent software (statsmodels); 1 differs" in page(
        folder
    )


def test_r_counts_while_its_estimates_stand_and_a_rerun_is_identical(tmp_path):
    path = write_trial(tmp_path, SMALL | {"blinding": "masked"})
    folder = run_jobs(path, only=EVERY_STAGE).folder
    as_if_from_r(path, folder, shift=0.01)
    assert run_jobs(path, only=EVERY_STAGE).ran == ["report", "finish"]
    assert list(verdicts(folder).query("engine == 'R'").status) == [
        *("differs", "unavailable", "agrees")
    ]
    assert "1 of 2 results confirmed by independent software (R and statsmodels)" in page(folder)
    assert not verdicts(folder).contrast.str.contains("treated|control").any()
    fresh = TrialFolder(tmp_path / "fresh" / "trial")
    carry_over(folder, fresh)
    run_jobs(path, fresh.root.parent, only=EVERY_STAGE)
    found = compare_results(folder, fresh)
    assert (found.differences, found.inexact) == ([], [])
    edit(path, "rcs(age)", "age")
    run_jobs(path, only=EVERY_STAGE)
    assert R not in set(verdicts(folder).engine)
    assert "R’s check was of earlier estimates" in page(folder)

    # Results from before there were confirmations are not faulted for lacking them.
    manifest = read_json(fresh.manifest)
    later = [name for name in manifest["outputs"] if "confirmations." in name]
    for name in later:
        (fresh.root / name).unlink()
        del manifest["outputs"][name]
    write_json(fresh.manifest, manifest)
    assert not [one for one in compare_results(fresh, folder).differences if "confirmations" in one]


def test_a_withheld_model_is_not_refitted(tmp_path):
    blinding = {"blinding": "masked", "when_blinded": {"withhold": ["age"]}}
    folder = run_jobs(write_trial(tmp_path, SMALL | blinding), only=WITH_CONFIRM).folder
    found = Confirmed.read(folder.confirmed_in_python("score")).rows
    assert {one.reason for one in found} == {"There is no result to confirm."}


def test_size_decides_what_is_refitted(tmp_path):
    model = {"method": "ordinal", "adjust": "baseline"}
    analyses = {"a": {"outcome": {"column": "score"}, "models": {"m": model}}}
    path = write_trial(tmp_path, SMALL | {"analyses": analyses}, tables(size=600))
    (found,) = Confirmed.read(
        run_jobs(path, only=WITH_CONFIRM).folder.confirmed_in_python("a")
    ).rows
    assert (found.status, found.reason[:9]) == ("unavailable", "Too large")
