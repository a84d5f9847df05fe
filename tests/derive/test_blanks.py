"""Every verb, with each input blanked in turn: something unknown never silently becomes known.

Each result must stay the same, become missing, or be reported: flagged as filled, counted in a
note, queried, or refused.
"""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd
import pytest

from prespec.derive.stage import derive_tables
from prespec.messages.errors import PlanError
from prespec.plan.derivations import VERBS
from prespec.plan.derivations.summaries import SUMMARIES
from prespec.plan.names import words_in
from prespec.storage.datasets import Dataset, Tables, as_categories
from tests.derive.spec import ORIGIN, plan_of

PATIENTS, DAYS, BLANKED = 6, 4, 3
"""Of each input, `BLANKED` cells are blanked, one at a time."""


@cache
def frames(seed):
    rng = np.random.default_rng(seed)
    ids = [f"p{number}" for number in range(PATIENTS)]

    def pick(*values, n=PATIENTS):
        return rng.permutation(np.resize(values, n))

    def daily(*values):
        return pick(*values, n=PATIENTS * DAYS)

    patients = {
        **{"id": ids, "arm": pick("control", "treated"), "site": pick(1, 2), "zero": pick(0, 1)},
        **{"x": pick(1, 2, 3, 4, 5), "y": pick(2, 4, 7), "yes": pick(1, 1, 0), "no": pick(0, 1)},
        **{"left": pick(3, 5, 9), "died": pick(10, 40, 60), "seen": pick(4, 12, 35)},
        **{"stop": pick(6, 20, 50), "start": ORIGIN + pd.to_timedelta(pick(0, 1), "D")},
        **{"finish": ORIGIN + pd.to_timedelta(pick(2, 3), "D"), "utility": pick(0.2, 0.9)},
        **{f"q{item}": pick(1, 2) for item in range(1, 6)},
    }
    day = np.tile(np.arange(1, DAYS + 1), PATIENTS)
    rows = {
        **{"id": np.repeat(ids, DAYS), "day": day, "v": daily(1, 2, 3, 5, 8), "w": daily(1, 0, 1)},
        **{"site": daily(1, 2), "from": 4 * day - 3, "to": 4 * day + daily(-2, -1, 2)},
        **{"drug": daily("lorazepam", "diazepam"), "rass": daily(-5, -2, 0, 2)},
        **{"cam": daily(0, 1, 2), "pf": daily(90, 180, 450), "sf": daily(100, 400)},
        **{"plt": daily(30, 200), "bili": daily(0.5, 7), "cr": daily(0.8, 2.5, 6)},
        **{"urine": daily(100, 400, 900, 900), "gcs": daily(4, 15), "map": daily(60, 80)},
        **{"dose": daily(0, 0.2), "hr": daily(60, 85, 150), "low": daily(33, 37)},
        **{"high": daily(37, 40), "ph": daily(7.1, 7.4), "fio2": daily(0.3, 0.8)},
        **{"gas": daily(50, 90), "spo2": daily(85, 99), "ill": daily(1, 1, 0)},
        **{"renal": daily(1, 1, 0), "elective": daily(1, 1, 0), "age": daily(50, 80)},
    }
    states = ["".join(str(1 + (n >> bit & 1)) for bit in range(5)) for n in range(32)]
    made = {
        "patients": patients,
        "rows": rows,
        "spells": {"id": ids, "start": pick(0, 2), "end": pick(5, 9)},
        "prices": {"resource": ["lorazepam", "diazepam"], "cost": [3, 7]},
        "values": {"state": list(map(int, states)), "utility": rng.random(32)},
    }
    typed = {name: pd.DataFrame(columns) for name, columns in made.items()}
    for frame in typed.values():
        for name in frame.select_dtypes("number"):
            frame[name] = frame[name].astype(float)
        for name in frame.select_dtypes(object):
            frame[name] = as_categories(frame[name])
    return typed


@dataclass
class Case:
    """One entry, named `out`. `means` gives the inputs whose blank has a stated meaning."""

    entry: str
    means: dict[str, str] = field(default_factory=dict)

    @property
    def plan(self):
        return plan_of(self.entry)


NO_DEATH, NO_END = {"died": "no death"}, {"stop": "no early end"}
NO_EVENT = {"left": "it did not happen"}
PERIODS = "episodes: rows, start: from, end: to, where: v < 8, bridge: 2"
CAM = "mental_status: {rass: rass, positive: cam == 1, negative: cam == 0, unable: cam == 2}"
SOFA = """sofa: {pao2_fio2: pf, spo2_fio2: sf, respiratory_support: w, platelets: plt,
    bilirubin: bili, creatinine: cr, urine: urine, gcs: gcs, rass: rass, map: map,
    norepinephrine: dose}"""
APACHE = """apache_ii: {temperature: [low, high], map: map, heart_rate: hr, respiratory_rate: v,
    sodium: plt, potassium: v, creatinine: cr, haematocrit: map, white_cells: v, ph: ph,
    bicarbonate: gcs, pao2: gas, fio2: fio2, paco2: high, spo2: spo2, gcs: gcs, rass: rass,
    acute_renal_failure: renal, age: age, chronic_illness: ill, elective_surgery: elective}"""
TESTS = "impairment: {x: {mean: 5, sd: 1}, y: {mean: 7, sd: 2}}, tests_below: {2: 1, 1.5: 2}"
DRUG_NOT_GIVEN = {"dose": "not given"}


def summary(verb):
    value = "v > 2" if verb in ("count", "any", "all") else "v"
    extra = {"first": ", order_by: day", "last": ", order_by: day"}.get(verb, "")
    rows = "day == 1" if verb == "look_up" else "w"
    return Case(f"out: {{{verb}: {value}, from: rows, where: {rows}, same: site{extra}}}")


CASES = [
    Case("out: {expr: x + y if yes or no else x, among: q1 > 1}"),
    Case("out: {recode: x, map: {1: a, 2: a, 3: b, 4: b, 5: c}}"),
    Case("out: {cases: {High: x > 2, Middle: y > 2}, otherwise: Low}"),
    Case("out: {bands: x, above: {2: High}, otherwise: Low}"),
    Case(
        "out: {calendar: start, days: [1, 4], until: finish, join: {rows: day}}",
        {"finish": "no early end"},
    ),
    Case("out: {rows_of: rows, where: v > 1}"),
    *map(summary, SUMMARIES),
    Case("out: {mean: v, from: rows, by: site, if_none: 9}"),
    Case("out: {nearest: v, from: rows, time: day, to: x, where: w}"),
    Case("rows.out: {previous: v, order_by: day}"),
    Case("rows.out: {next: v, order_by: day}"),
    Case("rows.out: {fill: v if w else NA, order_by: day, fill_with: [previous, {value: x}]}"),
    Case("rows.out: {impute: w, using: [v], neighbours: [hr], order_by: day, where: v < 8}"),
    Case(f"out: {{{PERIODS}, until: died}}", NO_DEATH),
    Case(f"out: {{{PERIODS}, ongoing: not ill, last_seen: seen}}"),
    Case("out: {time_in: spells, since: zero, until: stop, days: 28}", NO_END),
    Case("out: {free_of: spells, since: zero, days: 28, death: died, if_dead: 0}", NO_DEATH),
    Case(
        """out: {time_to: left, since: zero, competing: {Death: died}, until: stop,
            last_seen: seen, unless_followed_by: {Death: 2}, horizon: 30}""",
        NO_DEATH | NO_END | NO_EVENT,
    ),
    Case(
        "out: {time_to: left if no else NA, since: zero, until: stop, last_seen: seen}",
        NO_END | NO_EVENT | {"no": "the event's time is blank, so it did not happen"},
    ),
    Case(
        "out: {worst_rank: x, since: zero, death: died, day: 8, last_seen: seen, assessed: yes}",
        NO_DEATH,
    ),
    Case("out: {occurred: died, by_day: 28, since: zero, last_seen: stop}", NO_DEATH),
    Case("out: {rank: x, by: site, among: y > 2}"),
    Case(
        """rows.out: {norepinephrine_equivalents: {norepinephrine: dose, vasopressin: fio2},
            conversion: brown_2013, weight: map}"""
    ),
    Case(
        """rows.out: {titration: v if 1 < day < 4 else day, against: hr, target: [80, 94],
            order_by: day, step: 1, start_at: 1}""",
        {"day": "the rate is blank too, at an end of the treatment phase"},
    ),
    Case("rows.out: {titration: 2, against: hr, target: [80, 94], order_by: day, step: 1}"),
    Case(f"rows.out: {{{SOFA}}}", DRUG_NOT_GIVEN),
    Case(f"rows.out: {{{SOFA}, order_by: day, fill_with: [previous, 0]}}", DRUG_NOT_GIVEN),
    Case(f"rows.out: {{{APACHE}}}"),
    Case("out: {charlson: {diabetes: yes, diabetes_with_damage: no, aids: x > 3}}"),
    Case(f"rows.out: {{{CAM}, when_unable: {{-2: Delirious}}}}"),
    Case(f"out: {{{CAM}, from: rows, same: site}}"),
    Case("out: {equivalents: midazolam, doses: {midazolam: x, lorazepam: y}}"),
    Case("rows.out: {equivalents: midazolam, drug: drug, dose: v, drugs: [lorazepam]}"),
    Case("out: {questionnaire: [q1, q2, x], score: sum, max_missing: 1}"),
    Case("out: {eq5d: [q1, q2, q3, q4, q5], value_set: uk_3l}"),
    Case(f"out: {{{TESTS}}}"),
    Case(f"out: {{{TESTS}, missing_tests: unimpaired}}"),
    Case("out: {eq5d: [q1, q2, q3, q4, q5], value_table: values}"),
    Case("out: {cost_of: v, resource: drug, from: rows, where: w, same: site, at: prices}"),
    Case(
        """out: {stays: rows, start: from, end: to, where: v < 8, reported_by: drug, counts: hr,
            since: zero, split_at: [9]}"""
    ),
    Case("out: {qalys: {0: 0, 30: utility}, time: died, event: yes}"),
    Case("out: {impute_survival: died, event: yes, until: 30, predictors: [x]}"),
    Case("out: {function: column, file: own.py, arguments: {name: x}}"),
    Case("out: {table_function: table, file: own.py, arguments: {name: x}}"),
]
OWN = """
def column(table, tables, name):
    return 2 * table[name]

def table(tables, name):
    return tables["patients"][["id", name]]
"""
FIXED_NAMES = {"spells": ["start", "end"], "prices": ["resource", "cost"]}
FIXED_NAMES |= {"values": ["state", "utility"]}


def verb_of(case):
    (options,) = case.plan.derive.values()
    return next(verb for verb, kind in VERBS.items() if type(options) is kind)


def outcome_of(plan, given, folder):
    """The columns that the entry made, and what it reported."""
    tables = Tables("id", {name: Dataset(name, frame) for name, frame in given.items()})
    outcome = derive_tables(plan, tables, lambda file: folder / file)
    if outcome.problems:
        raise PlanError(outcome.problems)
    ((key, options),) = plan.derive.items()
    if options.makes_table:
        return tables["out"].frame.astype(object), set(outcome.findings)
    made = tables["rows" if "." in key else "patients"].frame.filter(regex="^out")
    # These say how much was known, so a blank is meant to change them.
    return made.drop(columns="out_answered", errors="ignore").astype(object), set(outcome.findings)


def changed_silently(before, after):
    if len(before) != len(after):
        return True
    now, then = after.to_numpy(), before.reindex(columns=after.columns).to_numpy()
    differs = pd.notna(now) & (now != then)
    if "out_imputed" in after:
        differs = differs[np.ix_(after.out_imputed != 1, after.columns != "out_imputed")]
    return differs.any()


def test_every_verb_has_a_case():
    assert set(map(verb_of, CASES)) == set(VERBS)


@pytest.mark.parametrize("case", CASES, ids=verb_of)
def test_a_blank_input_leaves_a_result_unchanged_missing_or_reported(case, tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    plan, given, rng = case.plan, frames(seed=13), np.random.default_rng(13)
    words = {*words_in(list(plan.derive.items())), *case.entry.replace(":", " ").split()}
    inputs = [
        (table, name)
        for table, frame in given.items()
        if table == "patients" or table in words
        for name in FIXED_NAMES.get(table, [name for name in frame if name in words])
        if name not in ("id", *case.means)
    ]
    before, reported = outcome_of(plan, given, tmp_path)
    assert inputs
    assert before.notna().any(axis=None)
    silent = []
    for table, name in inputs:
        for row in rng.permutation(len(given[table]))[:BLANKED]:
            blanked = given[table].assign(**{name: given[table][name].drop(row)})
            try:
                after, findings = outcome_of(plan, given | {table: blanked}, tmp_path)
            except PlanError:
                continue
            if changed_silently(before, after) and findings <= reported:
                silent.append((table, name, int(row)))
    assert silent == []
