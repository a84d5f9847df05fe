"""A picture is used again only while its figure shows the same."""

import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from matplotlib.axes import Axes

from prespec.report import album, plots
from prespec.report.document import Figure
from prespec.report.picture import render
from prespec.report.tracing import content_of
from tests.plans import EVERY_STAGE, edit, run_jobs, write_plan

BODY = """
    title: A trial
    confirm: false
    derive: {y: {expr: outcome == "1_yes"}}
    analyses:
      a: {outcome: {column: age}, models: {m: {method: t_test}}}
    report:
      figures: {ages: {distributions: [risk]}}
    labels: {risk: Risk score}
"""
USUAL = {"y": 1.0, "colour": "#000000", "text": "A", "tick": "one", "box": 0.1, "top": 5, "gap": 0}


def draw(given, sheet):
    sheet.y += sheet.text(0, sheet.y, given["text"]) + given["gap"]
    sheet.box(0, 0, given["box"], 0.1, facecolor="#FF0000")
    axes = sheet.axes(1, 2, 0.5)
    axes.plot([0, 1], np.array([0, given["y"]]), color=given["colour"])
    plots.set_ticks(axes.xaxis, [1], [given["tick"]])
    plots.rise_from_zero(axes, given["top"], given["top"])


@pytest.mark.parametrize(
    "change",
    [
        {"y": 1 + 1e-15},
        {"colour": "#000001"},
        {"text": "B"},
        {"tick": "1"},
        {"box": 0.2},
        {"top": 6},
        {"gap": 1},
    ],
)
def test_any_change_to_what_is_drawn_changes_its_hash(change):
    usual = content_of(partial(draw, USUAL))
    assert usual == content_of(partial(draw, dict(USUAL))) is not None
    assert content_of(partial(draw, USUAL | change)) not in (usual, None)


def quietly_reading(axes):
    try:
        bool(axes.lines)
    except Exception:
        axes.plot([1])


@pytest.mark.parametrize(
    "step",
    [
        lambda axes: axes.plot([max(axes.get_ylim())]),
        lambda axes: axes.set_title(f"{axes.get_xlim()}"),
        lambda axes: axes.plot(np.asarray(axes.get_xticks())),
        lambda axes: axes.plot([1]) if axes.get_xscale() == "log" else None,
        lambda axes: axes.plot(np.ma.masked_less([1, 2], 2)),
        quietly_reading,
    ],
)
def test_a_figure_that_reads_its_panel_or_passes_it_an_object_has_no_hash(step):
    assert content_of(lambda sheet: step(sheet.axes(1, 2, 1))) is None


def test_every_kind_of_figure_has_a_hash(everything):
    figures = [one for one in everything.document.exhibits if isinstance(one, Figure)]
    assert [one.name for one in figures if content_of(one.draw) is None] == []


def test_a_report_draws_only_what_changed_and_has_the_bytes_of_a_clean_run(tmp_path, monkeypatch):
    drawings = []
    monkeypatch.setattr(album, "render", lambda *given: drawings.append(given) or render(*given))
    plan = write_plan(tmp_path, BODY)

    def redrawn(out="out"):
        drawings.clear()
        assert "report" in run_jobs(plan, tmp_path / out, only=EVERY_STAGE).ran
        return len(drawings)

    def written(out):
        files = [*(tmp_path / out).glob("indo/figures/*"), *(tmp_path / out).glob("indo/report.*")]
        return {file.name: file.read_bytes() for file in files}

    assert (every := redrawn()) > 2
    edit(plan, "A trial", "Another title")
    assert redrawn() == 0
    edit(plan, "Risk score", "Score")
    assert redrawn() == 1
    min(tmp_path.glob("out/indo/figures/*.svg")).write_text("<svg/>")
    max(tmp_path.glob("out/indo/figures/*.png")).unlink()
    assert redrawn() == 2
    assert redrawn("clean") == every
    assert written("out") == written("clean")
    edit(plan, "confirm:", "simulated: true\nconfirm:")  # which marks every figure
    assert redrawn() == every


def test_the_report_loads_no_library_that_it_does_not_need():
    code = "import sys, prespec.report.stage; print(*{'pandas', 'scipy'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_panel_without_ticks_of_its_own_gives_the_picture_of_plain_axes(monkeypatch):
    def draw(sheet):
        sheet.axes(1, 3, 2, "Day", "Score").plot([1, 2], [3, 4])

    quick = render(draw)
    monkeypatch.setattr("prespec.report.sheet._Panel", Axes)
    assert render(draw) == quick
