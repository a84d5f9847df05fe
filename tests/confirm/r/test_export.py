"""The exported folder: its expressions, its handling of users' text, and the two commands."""

import ast
import re
import subprocess
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from prespec import PrespecError
from prespec.cli import main
from prespec.commands import verify
from prespec.confirm.r import twins
from prespec.confirm.r.data import Exported
from prespec.confirm.r.expressions import Translator
from prespec.confirm.r.folder import Export
from prespec.confirm.r.running import read_rows, require_r, run_folders
from prespec.methods import METHODS
from prespec.plan.design import Design
from prespec.plan.expressions.evaluate import evaluate
from prespec.plan.expressions.syntax import ROW_FUNCTIONS, Expression
from prespec.provenance.fingerprints import PACKAGE
from prespec.storage.confirmations import Confirmed
from prespec.storage.datasets import ColumnInfo, Dataset, Tables
from prespec.storage.records import read_record
from tests.confirm.r.running import assert_confirmed, exported, needs_r, verdicts
from tests.methods.trial import tables, write_trial
from tests.plans import edit, run_jobs

_ADJUSTED = {"method": "linear", "adjust": "baseline"}
SMALL = {
    "populations": {"older": {"where": "age > 50"}},
    "covariates": {"baseline": ["rcs(age)"]},
    "analyses": {
        "score": {
            "outcome": {"column": "score"},
            "population": "older",
            "models": {
                "adjusted": _ADJUSTED,
                "compliers": {"method": "cace", "received": "received"},
            },
        }
    },
}
QUICK = SMALL | {
    "analyses": {
        "score": SMALL["analyses"]["score"]
        | {"models": {"adjusted": _ADJUSTED, "crude": {"method": "t_test"}}}
    }
}
"""R loads no package for it, which is most of the time that it takes over SMALL."""
EXPRESSIONS = [
    "x - (y - 1) * -x ^ 2 / 4",
    "x / y > 1 or not flag and 0 < x <= 2.675",
    "x % 0.25 + y ^ 0",
    "x in [1, 2.675] and word not in ['a', 'NA']",
    "word == '' or word != other",
    "code == 'Other' or code == 'Y' or digits == 12 or digits > 20",
    "(word if flag else 'z') == 'a'",
    "abs(x) + sqrt(y) + cbrt(x) + exp(y) + log10(y) + logit(y / 9)",
    "first_known(log(y), floor(x * 0.8 / 0.8), ceiling(y), 7) + round(x, 2) + round(x)",
    "min(x, y) + max(x, 1) + between(x, 0, y)",
    "min_known(x, y) + max_known(x, y) + sum_known(x, y) + mean_known(x, y)",
    "count_known(x, word) + missing(x) + 2 * known(word) + 4 * is_true(flag)",
    "days(start, end) + hours(start, end) + minutes(start, end) + calendar_days(start, end)",
    "days(date(start), date(end)) + hours(add_days(start, 2), add_hours(end, y))",
    "start < '2021-03-27 23:45' and (start if flag else end) > '2021-03-01'",
]


def test_the_machinery_names_no_method_and_no_estimator():
    for path in (PACKAGE / "confirm" / "r").glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        assert not {n.value for n in nodes if isinstance(n, ast.Constant)} & set(METHODS), path
        imported = {n.module.split(".")[:2][-1] for n in nodes if isinstance(n, ast.ImportFrom)}
        assert not imported & {"stats", "analyse", "methods", "economics"}, path


@needs_r
def test_an_expression_has_the_same_value_in_r(tmp_path):
    assert {c.func.id for e in EXPRESSIONS for c in Expression(e).calls(ROW_FUNCTIONS)} == {
        *ROW_FUNCTIONS
    }
    start = pd.Series(pd.to_datetime(["2021-03-27 23:30", "2021-10-30 12:00", None] * 2))
    texts = {
        "id": list("123456"),
        "word": ["a", "NA", None, "=b", "a", "'c"],
        "other": ["a", "z", "z", "=b", None, "c"],
        "digits": ["012", "3", None, "25", "12", "7"],
    }
    frame = (
        pd.DataFrame(texts)
        .astype("category")
        .assign(
            x=[1, 2.675, np.nan, -0.5, 0, 3],
            y=[0, 2, 1, np.nan, 4, 3],
            flag=[1, 0, 1, np.nan, 0, 1],
            code=[1, 2, 3, 4, np.nan, 1],
            start=start.dt.tz_localize("Europe/London"),
            end=(start + pd.Timedelta(hours=40)).dt.tz_localize("Europe/London"),
        )
    )
    labels = ColumnInfo(levels={"1": "Yes", "2": "No", "3": "Other", "4": "Other"})
    table = Dataset("patients", frame, {"code": labels})
    data = Exported(Design(id="id", arm="other", control="a"), Tables("id", {"patients": table}))
    codes = [str(Translator(Expression(one), data)) for one in EXPRESSIONS]
    data.write(tmp_path / "data")
    lines = [(PACKAGE / "confirm/r/library/reading.R").read_text(), *data.loading()]
    lines += [f'cat(sprintf("%.15g", with(patients, {code}) + 0), "\\n")' for code in codes]
    done = subprocess.run(
        ["Rscript", "-"], input="\n".join(lines), cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    for expression, line in zip(EXPRESSIONS, done.stdout.splitlines(), strict=True):
        in_r = [float(word.replace("NA", "nan")) for word in line.split()]
        np.testing.assert_allclose(in_r, evaluate(expression, table), 1e-12, err_msg=expression)


@needs_r
@pytest.mark.parametrize("locale", ["C", "C.UTF-8"])
def test_users_text_stays_text(tmp_path, monkeypatch, locale):
    code = "file.create('ran')"
    odd = f'x"); {code}; ("\\'
    patients = tables()["patients"].rename(
        columns={"score": odd, "age": "âge (ans)", "grade": "if", "count": "cohort"}
    )
    patients["arm"] = patients.arm.replace({"treated": f'=“é” \\"); {code} #'})
    patients["sex"] = patients.sex.replace({"male": f"'{{{code}}}\n%s", "female": "-女"})
    model = {"method": "linear", "adjust": "if", "subgroup": "sex", "label": f"a\n{code}"}
    content = {
        "title": f"A trial\n{code}\r{code}",
        "populations": {"some": {"where": f'sex != "{code}\\" and cohort < 9'}},
        "covariates": {"if": ["rcs(âge (ans))", "categorical(if)"]},
        "analyses": {
            "NA": {
                "label": f"line 1\u2028{code}\n{code}",
                "outcome": {"column": odd},
                "population": "some",
                "models": {"TRUE": model},
            }
        },
    }
    path = write_trial(tmp_path, content, {"patients": patients})
    run, export = exported(path)
    monkeypatch.setenv("LC_ALL", locale)
    assert run_folders([export]) == {}
    assert_confirmed(verdicts(path, run, export))
    assert not list(tmp_path.rglob("ran"))
    for name in ("data/patients.csv", "estimates.csv"):
        cells = pd.read_csv(export.root / name, dtype=str).stack()
        assert not cells.str.startswith("=").any()


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    path = write_trial(tmp_path_factory.mktemp("small"), SMALL)
    return path, *exported(path)


def test_no_result_and_no_unused_column_is_handed_over(small):
    _, _, export = small
    columns = set(pd.read_csv(export.root / "data" / "patients.csv"))
    assert columns == {"id", "arm", "site", "age", "score", "received"}
    script = (export.root / "analyses" / "score.R").read_text()
    assert "subset(patients, age > 50)" in script
    assert "score ~ arm + rcs(age)" in script
    assert "Derivations are not re-programmed" in (export.root / "README.md").read_text()
    assert not (export.root / "estimates.csv").exists()


@needs_r
def test_it_runs_alone_and_summarises_the_outcome(small):
    _, run, export = small
    subprocess.run(["Rscript", "run.R"], cwd=export.root, check=True, capture_output=True)
    rows = read_rows(export.root / "summaries.csv")
    assert {row["column"] for row in rows if not row["analysis"]} == {"age"}
    in_r = [row for row in rows if row["analysis"] == "score"]
    for ours, theirs in zip(
        read_record(run.folder.analysis("score"))["summary"], in_r, strict=True
    ):
        for key in ("n", "missing", "mean", "sd", "q1", "median", "q3"):
            assert float(theirs[key]) == pytest.approx(ours[key], rel=1e-12)


def test_a_blinded_run_exports_nothing_that_tells_the_arms(tmp_path):
    _, export = exported(write_trial(tmp_path, SMALL | {"blinding": "masked"}))
    patients = pd.read_csv(export.root / "data" / "patients.csv")
    assert set(patients.arm) == {"A", "B"}
    assert "received" not in patients
    assert "withheld by blinding" in (export.root / "analyses" / "score.R").read_text()


def test_export_refuses_other_results_and_a_used_folder(tmp_path, capsys):
    path = write_trial(tmp_path, SMALL)
    command = ["export", str(path), "--to", "r", "--out", str(tmp_path / "out"), "--into"]

    def refusal(into):
        assert main([*command, str(into)]) == 2
        return capsys.readouterr().err

    assert "no finished results" in refusal(tmp_path / "new")
    run_jobs(path)
    assert "not an empty folder" in refusal(tmp_path)
    assert main([*command, str(tmp_path / "new")]) == 0
    edit(path, "simulated: true", "simulated: true\nblinding: masked")
    assert "Run the plan again" in refusal(tmp_path / "blinded")
    assert not (tmp_path / "blinded").exists()


@needs_r
def test_a_method_without_a_twin_is_listed_and_unavailable(tmp_path, monkeypatch):
    source_of = twins.source_of
    stated = "# No twin for cace: nobody has written one"
    monkeypatch.setattr(twins, "source_of", lambda f: stated if "compl" in f else source_of(f))
    path = write_trial(tmp_path, SMALL)
    run, export = exported(path)
    assert "score.compliers: nobody has written one" in (export.root / "README.md").read_text()
    assert run_folders([export]) == {}
    rows = verdicts(path, run, export)
    assert list(rows.verdict) == ["agrees", "unavailable"]
    assert "nobody has written one" in rows.reason[1]


@needs_r
def test_verify_exits_with_1_on_a_disagreement(tmp_path, monkeypatch, capsys):
    reruns = []
    monkeypatch.setattr(verify, "start", lambda *given, **_: reruns.append(given))
    path = write_trial(tmp_path, QUICK)
    folder = run_jobs(path).folder
    command = ["verify", str(path), "--out", str(tmp_path / "out"), "--against", "r"]
    assert main(command) == 0
    assert "R confirms 2 of 2 results" in capsys.readouterr().out
    assert Confirmed.read(folder.confirmed_in_r).software["R"]

    def disagreeing(exports, *rest, **named):
        failures, written = run_folders(exports, *rest, **named), exports[0].root / "estimates.csv"
        rows = pd.read_csv(written)
        rows.loc[0, "se"] *= 1.001
        rows.to_csv(written, index=False)
        return failures

    monkeypatch.setattr(verify, "run_folders", disagreeing)
    assert main(command) == 1
    assert "score, adjusted, mean_difference, treated vs control: se is" in capsys.readouterr().out
    assert len(reruns) == 2
    assert not list((tmp_path / "out").glob(".verify-*"))


@needs_r
def test_one_broken_folder_does_not_stop_the_next(tmp_path):
    _, export = exported(write_trial(tmp_path, QUICK))
    (tmp_path / "run.R").write_text('stop("broken")\n')
    assert run_folders([Export(tmp_path, [], []), export]) == {tmp_path: "broken"}


def test_a_missing_r_gives_the_command_that_installs_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(PrespecError, match="apt-get install r-base"):
        require_r()


@needs_r
def test_a_missing_package_gives_the_command_that_installs_it():
    with pytest.raises(PrespecError, match=r'install\.packages\(c\("notapackage"\)'):
        require_r(["stats", "notapackage"])


def test_no_two_files_of_r_define_one_name_differently():
    """They share an environment, so the later definition would replace the earlier."""
    files = [*PACKAGE.glob("methods/*/twin.R"), *PACKAGE.glob("confirm/r/library/*.R")]
    texts = (path.read_text("utf-8") for path in files)
    definitions = {found for text in texts for found in re.findall(r"(?m)^([\w.]+) <- (.*)", text)}
    names = Counter(name for name, _ in definitions)
    assert [name for name, count in names.items() if count > 1] == []
