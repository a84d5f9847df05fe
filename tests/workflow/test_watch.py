"""`prespec run --watch`."""

import os
import signal
import threading

from prespec.commands.watch import Watcher, files_behind
from tests.plans import edit, write_plan
from tests.workflow.forked import started


def test_every_file_of_the_users_is_watched_even_before_it_exists(tmp_path):
    write_plan(tmp_path, "include: parts/derive.yaml\n")
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/derive.yaml").write_text("derive: {x: {function: make, file: own.py}}\n")
    (tmp_path / "own.py").write_text("import helper\n")
    (tmp_path / "helper.py").touch()
    (tmp_path / "patients.csv").unlink()
    (tmp_path / "notes.yaml").touch()
    (plan := tmp_path / "later.yaml").write_text("extends: plan.yaml\nid: later\n")
    assert {path.name for path in files_behind(plan)} == {
        *("later.yaml", "later.lock.json", "plan.yaml", "derive.yaml"),
        *("own.py", "helper.py", "patients.csv"),
    }
    (tmp_path / "parts/derive.yaml").write_text("derive: [\n")
    assert tmp_path / "parts/derive.yaml" in set(files_behind(plan))


def test_a_save_during_a_run_is_not_missed_nor_one_that_replaces_the_file(tmp_path):
    watcher = Watcher([write_plan(tmp_path, "title: A trial\n")])
    watcher.refresh()
    (tmp_path / "new.csv").write_bytes((tmp_path / "patients.csv").read_bytes())
    (tmp_path / "new.csv").replace(tmp_path / "patients.csv")
    watcher.refresh()
    assert watcher.wait() == [tmp_path / "patients.csv"]


def test_it_outlasts_a_mistake_reruns_on_save_and_stops_at_ctrl_c(tmp_path):
    plan = write_plan(tmp_path, "titel: First\n")
    with started("prespec", "run", plan, "--out", tmp_path / "out", "--watch", cwd=tmp_path) as run:
        (guard := threading.Timer(300, os.killpg, [run.pid, signal.SIGKILL])).start()

        def said():
            lines = []
            while (line := run.stderr.readline()) and not line.startswith("Watching"):
                lines.append(line)
            return "".join(lines)

        try:
            assert 'unknown key "titel"' in said()
            edit(plan, "titel", "title")
            assert "the report is" in said()
            edit(plan, "First", "Second")
            again = said()
        finally:
            guard.cancel()
            os.killpg(run.pid, signal.SIGINT)
        assert "Traceback" not in run.stderr.read()
    assert run.returncode == 130
    assert "plan.yaml changed" in again
    assert "reading the exports" not in again
    assert "Second" in (tmp_path / "out/indo/report.html").read_text()
