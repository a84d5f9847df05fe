"""A trial small enough to work out on paper, and the printed tables of a plan."""

import io

import pandas as pd

from prespec.plan.load import load_plan
from prespec.report.outline import build_document
from prespec.report.trial import Trial
from prespec.storage.files import read_json, write_json
from tests.plans import run_jobs, write_plan

DESIGN = "{id: id, arm: arm, control: placebo, site: site, randomised: known(arm)}"


def frame(text):
    return pd.read_csv(io.StringIO(text), sep=r"\s+", na_values=["."])


PATIENTS = frame("""
    id  arm      site  age  sex  treated  joined
    p1  drug     A     50   F    1        2020-01-05
    p2  drug     A     60   M    1        2020-01-05
    p3  drug     B     .    F    0        2020-02-01
    p4  placebo  A     40   .    1        2020-03-01
    p5  placebo  B     70   M    1        .
    p6  .        B     90   M    0        2020-03-02
""")
DAILY = frame("""
    id  day  dose  map  state
    p1  1    2     60   coma
    p1  2    4     62   awake
    p2  1    0     70   coma
    p2  2    0     .    coma
    p3  1    5     66   awake
    p4  1    1     80   coma
    p6  1    9     99   coma
""")
ADVERSE = frame("""
    id  kind  serious
    p1  rash  0
    p1  rash  1
    p1  fall  0
    p2  rash  0
    p6  fall  1
""")
SMALL = {"patients": PATIENTS, "daily": DAILY, "adverse": ADVERSE}


def describe(folder, report, before="", trial="small", **tables):
    if trial == "small":
        tables = {"design": DESIGN, **SMALL, **tables}
    path = write_plan(folder, f"{before}\nreport: {report}", trial, **tables)
    return path, run_jobs(path, only=("ingest", "derive", "describe")).folder


def summary(folder, kind, item, **options):
    """What `describe` works out for one table or figure."""
    _, results = describe(folder, f"{{{kind}: {{it: {item}}}}}", **options)
    return read_json(results.summaries)["items"][f"{kind}.it"]["content"]


def printed(folder, table, **options):
    """A descriptive table's last header row and its rows, as text, and then its notes."""
    path, results = describe(folder, f"{{tables: {{it: {table}}}}}", **options)
    write_json(results.work / "state.json", {})
    document, _ = build_document(Trial.read(load_plan(path), results))
    (found,) = (exhibit for exhibit in document.exhibits if exhibit.name == "it")
    rows = [[cell.text for cell in row.cells] for row in (found.header[-1], *found.rows)]
    return rows, " ".join(note for _, note in found.footer)
