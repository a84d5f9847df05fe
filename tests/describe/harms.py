"""A trial's adverse events and laboratory results, few enough to count on paper.

p4 was allocated the drug and given placebo, p5 the reverse; p9 had neither; p10 was not randomised.
"""

from prespec.plan.load import load_plan
from prespec.report.outline import build_document
from prespec.report.trial import Trial
from prespec.storage.files import write_json
from tests.describe.small import describe, frame, printed

PATIENTS = frame("""
    id   arm      site  given    sex  days
    p1   drug     A     drug     F    365.25
    p2   drug     A     drug     M    365.25
    p3   drug     B     drug     F    730.5
    p4   drug     B     placebo  M    365.25
    p5   placebo  A     drug     F    .
    p6   placebo  A     placebo  M    365.25
    p7   placebo  B     placebo  F    365.25
    p8   placebo  B     placebo  M    365.25
    p9   placebo  B     .        F    .
    p10  .        B     .        M    .
""")
EVENTS = frame("""
    id   soc      pt           grade     serious  day      emergent
    p1   Cardiac  Bradycardia  mild      0        182.625  1
    p1   Cardiac  Bradycardia  severe    1        200      1
    p1   Lung     Cough        mild      0        300      1
    p2   Lung     Cough        mild      0        .        1
    p2   Lung     Cough        .         0        .        1
    p5   Lung     Wheeze       moderate  1        10       1
    p4   Lung     Cough        .         0        730.5    1
    p6   .        .            severe    .        182.625  1
    p6   Cardiac  .            .         0        200      1
    p7   Skin     Rash         mild      0        -3       0
    p8   Skin     Rash         mild      0        5        .
    p9   Skin     Rash         mild      0        5        1
    p10  Skin     Rash         mild      0        5        1
""")
LABS = frame("""
    id  test  day  value
    p1  K     0    4.0
    p1  K     7    5.6
    p1  K     14   3.0
    p2  K     0    3.1
    p2  K     7    4.0
    p2  K     14   .
    p3  K     7    5.5
    p5  K     0    4.2
    p6  K     0    5.2
    p6  K     14   5.3
    p1  Mg    0    3.0
    p1  Mg    7    3.0
""")
HARMS = {"patients": PATIENTS, "events": EVENTS, "labs": LABS}
SAFETY = "populations: {safety: {where: known(given)}}"
EMERGENT = "table: events, where: emergent, population: safety, treatment: given"


def table(folder, keys, before="", **tables):
    """The rows under the header, each as one text, and the notes."""
    rows, notes = printed(folder, f"{{{keys}}}", before=f"{SAFETY}\n{before}", **HARMS | tables)
    return [" | ".join(filter(None, row)) for row in rows[1:]], notes


def document(folder, report, before="", **tables):
    path, results = describe(folder, report, f"{SAFETY}\n{before}", **HARMS | tables)
    write_json(results.work / "state.json", {})
    return build_document(Trial.read(load_plan(path), results))[0]


def attention(folder, keys, **tables):
    """What the front page says about a table."""
    last = document(folder, f"{{tables: {{it: {{{keys}}}}}}}", **tables).front[-1]
    return " ".join(getattr(last, "items", []))
