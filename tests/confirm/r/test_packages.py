"""An export asks for the R packages that its models can call."""

import pytest

from tests.confirm.r.running import exported
from tests.plans import write_plan


@pytest.mark.parametrize(("site", "needed"), [("random", False), ("exchangeable", True)])
def test_geepack_is_needed_only_for_estimating_equations(tmp_path, site, needed):
    model = f"{{method: linear, site: {site}}}"
    body = f"analyses: {{score: {{outcome: {{column: risk}}, models: {{m: {model}}}}}}}"
    _, export = exported(write_plan(tmp_path, body))
    assert ("geepack" in export.packages) is needed
    assert "lme4" in export.packages
