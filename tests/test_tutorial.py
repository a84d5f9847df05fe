"""The tutorial's commands print what it says, up to the run, which test_manual.py checks."""

import re
import shlex
import shutil

from prespec.cli import main
from tests.manual.shown import has_words
from tests.trials import ROOT

PAGE = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
(PLAN,) = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)


def test_the_plan_is_signed_and_locked_before_the_data_arrive(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.yaml").write_text(PLAN, "utf-8")
    steps = PAGE[PAGE.index("## 2.") : PAGE.index("## 6.")]
    ran = []
    for command, shown in re.findall(r"^\$ (.+)\n((?:[^$`].*\n)*)", steps, re.MULTILINE):
        program, *arguments = shlex.split(command)
        if program == "cp":
            shutil.copy(*arguments)
        else:
            assert main(arguments) == 0, command
            assert has_words(capsys.readouterr().out, shown.replace("...", "…")), command
        ran.append("data" if program == "cp" else arguments[0])
    assert ran == ["check", "sap", "lock", "init", "data", "check", "lock"]


def test_the_mistake_is_reported_as_shown(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.yaml").write_text(PLAN.replace("adjust: baseline", "adjust: basline", 1))
    assert main(["check", "plan.yaml", "--plan-only"]) != 0
    assert f"```text\n{capsys.readouterr().err}```" in PAGE
