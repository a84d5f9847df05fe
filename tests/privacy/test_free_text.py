"""All the people, remarks and numbers here are invented."""

import pandas as pd
import pytest

from prespec.storage.free_text import WITHHELD, has_contact, is_free_text
from tests import trials
from tests.plans import EVERY_STAGE, edit, run_jobs, write_plan
from tests.provenance.test_blinding import contents

pytestmark = pytest.mark.usefixtures("thumbnails")

REMARKS = ["Spoke to Ann Quibble on 07700 900123", "spoke to ann quibble on 07700 900123", "Fine"]
BODY = """
    confirm: false
    derive:
      events.well: {recode: said, map: {Fine: 1}}
    report:
      tables:
        lines: {listing: [term, said], table: events}
        counts: {table: events, rows: [said]}
        harms: {adverse_events: said, table: events}
"""


def test_free_text_is_printed_only_when_the_plan_allows_it(tmp_path):
    events = trials.indo()[["id"]].head(3).assign(term=["Rash", "Back pain", "Rash"], said=REMARKS)
    plan = write_plan(tmp_path, BODY, events=events)
    folder = run_jobs(plan, only=EVERY_STAGE).folder
    files = (p for p in folder.root.rglob("*") if p.is_file() and p.suffix != ".parquet")
    assert not [p for p in files if b"quibble" in contents(p).lower() or b"900123" in contents(p)]
    page = folder.report_html.read_text()
    assert "Back pain" in page
    assert "add said to the plan" in page
    checks = pd.read_csv(folder.data_checks)
    assert set(checks.loc[checks["value"] == WITHHELD, "check"]) == {
        "similar_levels",
        "not_recoded",
    }
    edit(plan, "report:", "report:\n  free_text: [events.said]")
    page = run_jobs(plan, only=EVERY_STAGE).folder.report_html.read_text()
    assert REMARKS[0] in page
    assert "free_text" not in page


@pytest.mark.parametrize(
    ("name", "texts", "free"),
    [
        ("comments", ["Ann rang", "none", "none"], True),
        ("PatientName", ["Ann", "Bob"], True),
        ("x", [f"Ann Quibble{at}" for at in range(20)], True),
        ("x", ["fell at home and was seen later", "her son took her to the ward"], True),
        ("comment_given", ["Yes", "No", "No", "Yes"], False),
        ("drug_name", ["Aspirin", "Sodium chloride"], False),
        ("AEDECOD", ["SYNCOPE", "PARTIAL SEIZURES WITH SECONDARY GENERALISATION", "RASH"], False),
        ("class", ["Neoplasms benign, malignant and unspecified (incl cysts and polyps)"], False),
        ("reason", ["Declined to take part after reading the leaflet", "Too ill"] * 2, False),
        ("sample", [f"S-{at}" for at in range(50)], False),
    ],
)
def test_what_counts_as_free_text(name, texts, free):
    assert is_free_text(pd.Series(texts), name) is free


def test_contact_details_are_told_from_dates_doses_and_ids():
    told = ["+44 7700 900123", "(202) 555-0143", "on 202-555-0143", "a@example.org", "Mrs Quibble"]
    others = ["01-02-2021 10:30", "01-701-1015", "0.0123456789", "1000 mg", "2021-03-04 05:06:07"]
    assert [text for text in told + others if has_contact(text)] == told
