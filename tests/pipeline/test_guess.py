import os

import pytest

from prespec.pipeline.guess import work_is_likely


@pytest.mark.parametrize(
    ("newer", "expected"),
    [("plan.yaml", True), ("parts/data.yaml", True), ("notes.yaml", False), ("export.csv", True)],
)
def test_work_is_likely_if_a_file_that_the_plan_names_is_newer_than_the_results(
    tmp_path, newer, expected
):
    texts = {
        "plan.yaml": "include: [parts/data.yaml]  # see plan.yaml",
        "parts/data.yaml": "sources: {patients: {path: export.csv}}",
        "export.csv": "",
        "notes.yaml": "",
        "out/trial/.work/allocation": "",
        "out/trial/manifest.json": "",
    }
    plans, out = [tmp_path / "plan.yaml"], tmp_path / "out"
    assert work_is_likely(plans, out)
    for time, (name, text) in enumerate(texts.items(), start=1):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        os.utime(tmp_path / name, (time, time))
    assert not work_is_likely(plans, out)
    (tmp_path / newer).touch()
    assert work_is_likely(plans, out) is expected
