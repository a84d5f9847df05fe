"""What `prespec lock` says ties the lock to the signed SAP."""

import re

from prespec.commands.lock import lock
from prespec.commands.sap import sap
from tests.plans import edit, write_plan
from tests.trials import indo

BODY = "analyses: {score: {outcome: {column: risk}, models: {means: {method: t_test}}}}"


def hash_in(said):
    (found,) = re.findall(r"SHA-256 is ([0-9a-f]{64})\.", said)
    return found


def test_the_lock_and_each_amendment_give_the_hash_on_the_sap(tmp_path):
    plan = write_plan(tmp_path, BODY)
    signed = hash_in(sap(plan, tmp_path / "sap"))
    assert hash_in(lock(plan)) == signed
    edit(plan, "t_test", "mann_whitney")
    amended = hash_in(lock(plan, amend="The score is skewed"))
    assert amended == hash_in(sap(plan, tmp_path / "sap")) != signed


def test_the_exports_still_to_come_are_named(tmp_path):
    plan = write_plan(tmp_path, BODY, visits=indo())
    (tmp_path / "visits.csv").unlink()
    both = "patients.csv, visits.csv. Run prespec lock again when they are final."
    assert both in lock(plan, plan_only=True)
    assert "Not locked yet: visits.csv. Run prespec lock again when it is final." in lock(plan)
