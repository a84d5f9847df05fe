"""The example plans are split into files, and every command must take them as they are."""

import re

import pytest

from prespec.commands import init
from prespec.commands.installed import EXAMPLE_PLANS
from prespec.commands.show import show
from prespec.messages.errors import PrespecError
from prespec.plan.load import load_plan
from prespec.plan.parts import included_files
from tests.plans import edit

SPLIT = sorted(path.parent.name for path in EXAMPLE_PLANS.glob("*/sap.yaml"))
each_plan = pytest.mark.parametrize("name", SPLIT)


@pytest.fixture
def copy_of(tmp_path, monkeypatch):
    """An example as `init` copies it, but without simulating its exports."""
    monkeypatch.setattr(init, "resolve_name", lambda writer: lambda folder, settings: None)
    return lambda name: init.init_example(tmp_path / "copy", name)


def test_every_file_is_in_a_table_of_contents():
    listed = {part for path in EXAMPLE_PLANS.glob("*.yaml") for part in included_files(path)}
    assert len(SPLIT) == 7
    assert listed == set(EXAMPLE_PLANS.glob("*/**/*.yaml"))
    assert not [path for path in listed if re.search(r"[ \[][&*]\w|<<", path.read_text("utf-8"))]


@each_plan
def test_a_copy_is_the_same_plan_and_so_is_what_show_prints(copy_of, name):
    path = copy_of(name)
    plan, original = load_plan(path), load_plan(EXAMPLE_PLANS / f"{name}.yaml")
    assert plan.simulated
    assert [file for _, file in plan.files] == [
        file.replace("example:", "exports/") for _, file in original.files
    ]
    assert plan.model_copy(update={"sources": original.sources, "simulated": False}) == original
    (full := path.with_name("full.yaml")).write_text(show(path), encoding="utf-8")
    assert repr(load_plan(full).dump()) == repr(plan.dump())
    # The SAP that is written from it must not pass for the trial's own.
    assert "an example" in plan.title
    assert "not the trial's signed document" in " ".join(plan.sap.text.values())
    assert all(step.label or key in plan.labels for key, step in plan.derive.items())


def test_a_mistake_in_an_included_file_of_a_base_plan_is_placed_there(copy_of):
    path = copy_of("mends2_v1_0")
    part = path.parent / "mends2" / "derive" / "hospital.yaml"
    edit(part, "bridge: 48 hours", "brigde: 48 hours")
    line = part.read_text(encoding="utf-8").split("\n").index("    brigde: 48 hours") + 1
    with pytest.raises(PrespecError, match=f"{re.escape(str(part))}, line {line}, derive"):
        load_plan(path)


def test_a_plan_in_another_folder_extends_a_copy(copy_of, tmp_path):
    copy_of("mends2")
    change = "analyses: {dcfd: {models: {adjusted: {site: none}}}}"
    (path := tmp_path / "mine.yaml").write_text(f"extends: copy/plan.yaml\nid: mine\n{change}\n")
    plan = load_plan(path)
    assert plan.sources["allocation"].path == "copy/exports/mends2/allocation.csv"
    assert plan.analyses["coma_days"].models["adjusted"].site == "none"
