"""The real trials' exports, against the counts of the datasets that they come from."""

from pkgutil import resolve_name

import pandas as pd
import pytest

from prespec.plan.example import REAL, WRITERS, ExampleSettings, is_simulated

# For each file, its rows and the sums of some columns.
COUNTS = {
    "indo": {"patients": (602, {})},
    "colon": {"patients": (929, {"status": 452, "recurrence": 468})},
    "opt": {"patients": (823, {})},
    "cgd": {
        "patients": (128, {"status": 44, "infections": 76, "days_followed": 37477}),
        "infections": (76, {}),
    },
    "strep_tb": {"patients": (107, {"improved": 55})},
    "teeth": {"patients": (60, {"dose": 70})},
    "binary": {"patients": (235, {"treat": 118})},
    "survival": {"patients": (137, {"status": 128})},
    "repeated_measures": {"patients": (100, {}), "visits": (280, {})},
    "non_inferiority": {"patients": (99, {"Randomization": 50})},
    "cluster": {"patients": (23869, {})},
}


@pytest.mark.parametrize("name", REAL)
def test_a_real_trial_keeps_its_counts(tmp_path, name):
    resolve_name(WRITERS[name])(tmp_path, ExampleSettings())
    assert not is_simulated(name)
    assert {path.stem for path in tmp_path.iterdir()} == set(COUNTS[name])
    for file, (rows, sums) in COUNTS[name].items():
        frame = pd.read_csv(tmp_path / f"{file}.csv")
        assert (len(frame), frame[list(sums)].sum().to_dict()) == (rows, sums)
