"""Small simulated trials whose plans say what each column holds, with every kind of exhibit."""

import numpy as np
import pandas as pd

from tests.plans import write_plan

DESIGN = "{id: id, arm: arm, control: usual, site: site}"
LABELS = """
    simulated: true
    labels:
      arm: {levels: {usual: Usual care, new: New drug}}
      site: {label: Hospital, levels: {A: Ayr, B: Bath, C: Cork, D: Derby}}
      age: {label: Age, unit: years}
      sex: {label: Sex, levels: {Female: Women, Male: Men}}
      died: Death by day 28
      score: {label: Score, unit: points}
      cost: {label: Cost, unit: GBP}
      utility: {label: Utility, unit: index}
      visits.week: {label: Week, levels: {2: Week 2, 4: Week 4, 6: Week 6}}
      visits.value: {label: Pain, unit: mm}
      visits.state: {levels: {low: Low, mid: Normal, high: High}}
"""
DERIVE = """
    derive:
      old: {bands: age, at_least: {60: 60 or over}, otherwise: Under 60, label: Age group}
      end: {expr: "add_days(date, 200)"}
      survival: {time_to: death_date, called: Death, since: date, last_seen: seen, horizon: 90}
"""

DESCRIBED = f"""{LABELS}{DERIVE}
      share: {{mean: died, by: []}}
      stay_cost: {{cost_of: {{ward: age}}, at: prices, label: Hospital stay}}
    clauses: {{A: Flow, B: Harms}}
    populations: {{treated: {{where: took, label: Treated}}}}
    covariates: {{baseline: [rcs(age), sex]}}
    analyses:
      death: {{role: primary, outcome: {{column: died}}, models: {{crude: {{method: risk}}}}}}
      score: {{outcome: {{column: score}}, models: {{means: {{method: t_test}}}}}}
    report:
      figures:
        flow:
          clauses: A
          flow:
            - {{box: Screened, table: [excluded, patients]}}
            - {{leave: Excluded, table: excluded, reasons: reason}}
            - {{box: Randomised, table: patients}}
            - {{split: arm}}
            - {{box: Allocated, details: sex}}
            - {{leave: Not treated, where: not took, reasons: {{Aged 80 or over: age >= 80}}}}
            - {{box: Treated, population: treated}}
        pain: {{over_time: value, table: visits, time: week, lines: [-0.5, 0.5]}}
        states: {{sankey: state, table: visits, time: week}}
        accrual: {{cumulative: date}}
        shapes: {{distributions: [covariates, old]}}
        gaps: {{missingness: [died, score]}}
        together: {{forest: [death, score]}}
        harms_plot: {{risk_differences: term, table: events}}
      tables:
        baseline:
          show: [mean_sd, median_iqr]
          rows:
            - {{heading: Patients, rows: [age, sex, old]}}
            - {{count: age > 70, label: Over 70}}
            - {{column: cost, show: range, digits: 2, among: sex == "Male"}}
        compared:
          population: treated
          difference: true
          test: true
          rows:
            - {{column: value, table: visits, per_patient: max, show: mean_sd}}
            - {{events: events, each: term, label: Any event}}
        weekly: {{table: visits, rows_are: visits, rows: [{{column: value, each: week}}]}}
        sites: {{by: site, transpose: true, rows: [{{rate: took, per: age, label: Rate}}]}}
        glance: {{analyses: [death, score]}}
        pilot: {{criteria: [{{label: Deaths, value: share, at_most: 0.45}}]}}
        harms:
          clauses: B
          adverse_events: term
          table: events
          treatment: given
          at_least: 2%
          worst: severity
          grades: [Mild, Severe]
          difference: true
          rate: {{days: days}}
        shifts:
          shift: state
          table: visits
          grades: [low, mid, high]
          baseline: week == 2
          after: week > 2
          take: highest
        listed: {{listing: [term, severity], table: events}}
        recruited: {{recruitment: date, target: {{2019-12-31: 0, 2021-06-30: 200}}}}
        complete: {{completeness: [died, score]}}
        use: {{resource_use: [stay_cost]}}
"""

ANALYSED = f"""{LABELS}{DERIVE}
    clauses: {{P: The primary outcome, D: Checks}}
    populations: {{treated: {{where: took, label: Per protocol}}}}
    covariates: {{baseline: [age, sex]}}
    imputations: {{chained: {{variables: [score, died], datasets: 3, rounds: 2}}}}
    claims: {{size: {{risks: [0.3, 0.2], power: 0.8, per_arm: 300}}}}
    chance: {{}}
    multiplicity: {{main: {{procedure: fixed_sequence, of: [death.itt, survival]}}}}
    analyses:
      death:
        role: primary
        clauses: P
        outcome: {{column: died}}
        main: itt
        models:
          itt:
            method: risk
            margin: {{at: 0.125, better: lower}}
            number_needed_to_treat: {{better: lower}}
          protocol: {{method: risk, margin: {{at: 0.125, better: lower}}, population: treated}}
          tipped: {{method: fisher, tipping_point: {{shift: events}}}}
          worst: {{method: risk, assume_missing: {{treated: 1, control: 0}}}}
          bayes: {{method: logistic, prior: sceptical, benefit: {{better: lower, at: 0.8}}}}
          by: {{method: logistic, subgroup: [sex, old, age]}}
      survival:
        role: secondary
        outcome: {{time: survival, event: survival_event}}
        models: {{test: {{method: logrank}}, cox: {{method: cox, adjust: baseline}}}}
      score:
        role: secondary
        confidence: 0.9
        outcome: {{column: score}}
        estimand:
          intercurrent_events: {{stopped: {{had: not took, strategy: composite, value: 0}}}}
        models:
          imputed:
            method: linear
            imputation: chained
            tipping_point: {{treated: [-2, -1], control: [1]}}
          resampled: {{method: t_test, bootstrap: {{resamples: 100}}}}
          fifths: {{method: linear, subgroup: age, show: quintiles}}
      pain:
        outcome: {{table: visits, column: value, visit: week}}
        models: {{mmrm: {{method: mmrm, primary_visit: 4}}}}
    report:
      diagnostics: {{clauses: D}}
      figures: {{gaps: {{missingness: [died, score]}}}}
"""

INTERIM = f"""{LABELS}
    cut_off: {{date: 2020-10-31, randomised: date, due: {{died: 28}}, undated: [visits]}}
    look: 2
    monitoring:
      death:
        boundary: lan_demets
        patients: [60, 130, 210, 300]
        better: lower
        futility: {{z: [-2.5, -2, 0]}}
    earlier_looks: {{death: {{1: {{information: 62}}}}}}
    analyses: {{death: {{outcome: {{column: died}}, models: {{crude: {{method: logistic}}}}}}}}
"""

FACTORIAL = """
    simulated: true
    labels:
      arm: {label: Drug, levels: {usual: Placebo, new: Active drug}}
      diet: {label: Diet, levels: {normal: Normal diet, light: Light diet}}
      age: {label: Age, unit: years}
    analyses: {age: {outcome: {column: age}, models: {means: {method: linear}}}}
"""

CLUSTERS = """
    simulated: true
    labels:
      crossed: {levels: {usual: Usual care, new: New drug}}
      period: {label: Period, levels: {1: First year, 2: Second year}}
      age: {label: Age, unit: years}
    analyses: {age: {outcome: {column: age}, models: {mixed: {method: linear, site: random}}}}
"""

ECONOMIC = f"""{LABELS}
    derive:
      qalys: {{qalys: {{0: 0, 90: utility}}}}
    imputations: {{chained: {{variables: [utility], recompute: qalys, datasets: 2}}}}
    economics:
      currency: GBP
      willingness_to_pay: 20000
      imputation: chained
      evaluations:
        value:
          cost: cost
          effect: qalys
          comparisons: [t_test]
          subgroups: [sex]
          sensitivity:
            experts: {{not_at_random: {{priors: priors, draws: 1000}}}}
            lifetime:
              curve: weibull
              lifetime:
                {{after: 90, time: days, event: dead, life_table: life,
                 age: age, sex: sex, utility: utility}}
    report:
      figures:
        benefits: {{net_benefit: [value]}}
        gaps: {{missingness: [utility, qalys]}}
"""

PLANS = {
    "described": (DESCRIBED, DESIGN, ["visits", "events", "excluded", "prices"]),
    "analysed": (ANALYSED, DESIGN, ["visits"]),
    "interim": (INTERIM, DESIGN, ["visits"]),
    "factorial": (FACTORIAL, "{id: id, factors: {arm: usual, diet: normal}}", []),
    "clusters": (
        CLUSTERS,
        "{id: id, arm: crossed, control: usual, site: ward, period: period}",
        [],
    ),
    "economic": (ECONOMIC, DESIGN, ["priors", "life"]),
}


def tables(size=160):
    random, place = np.random.default_rng(3), np.arange(size)
    new, dates = place % 2, pd.Timestamp("2020-01-01") + pd.to_timedelta(2 * place, "D")
    arms, lived = np.array(["usual", "new"]), np.ceil(random.exponential(70, size))
    days = np.ceil(random.exponential(600, size))

    def gapped(values):
        return np.where(random.random(size) < 0.06, np.nan, values)

    patients = pd.DataFrame(
        {
            "id": [f"P{one}" for one in place],
            "arm": arms[new],
            "given": arms[new],
            "diet": np.array(["normal", "light"])[place // 2 % 2],
            "site": random.choice(list("ABCD"), size),
            "ward": place % 16,
            "period": 1 + place * 2 // size,
            "crossed": arms[(place + place * 2 // size) % 2],
            "date": dates,
            "seen": dates + pd.to_timedelta(np.where(place % 9 == 0, 5 + place // 2, 200), "D"),
            "death_date": (dates + pd.to_timedelta(lived, "D")).where(place % 9 > 0),
            "age": random.normal(62, 12, size).round(1),
            "sex": random.choice(["Female", "Male"], size),
            "took": random.binomial(1, 0.88, size),
            "died": gapped(random.binomial(1, 0.55 - 0.2 * new)),
            "score": gapped(random.normal(20 + 2 * new, 4).round(2)),
            "cost": random.gamma(9, 200, size) + 900 * new,
            "utility": gapped(random.normal(0.55 + 0.2 * new, 0.08).round(3)),
            "days": np.minimum(days, 900),
            "dead": (days < 900) * 1,
        }
    )
    visits = pd.DataFrame({"id": patients.id.repeat(3), "week": np.tile([2, 4, 6], size)})
    visits["value"] = random.normal(size=size).repeat(3) + random.normal(size=3 * size)
    visits["state"] = random.choice(["low", "mid", "high"], 3 * size)
    events = pd.DataFrame({"id": random.choice(patients.id, 90)})
    events["term"] = random.choice(["Rash", "Nausea", "Fall"], 90)
    events["severity"] = random.choice(["Mild", "Severe"], 90)
    ages = np.arange(121)
    life = pd.DataFrame({"sex": np.repeat(["Female", "Male"], 121), "age": np.tile(ages, 2)})
    life["qx"] = np.minimum(1e-4 * np.exp(life.age / 12), 0.9)
    return {
        "patients": patients,
        "visits": visits,
        "events": events,
        "excluded": pd.DataFrame({"reason": ["Declined", "Too ill", "Too well"] * 4, "month": 1}),
        "prices": pd.DataFrame(
            [{"resource": "ward", "cost": 410, "unit": "day", "source": "Invented"}]
        ).assign(currency="GBP", price_year=2020),
        "priors": pd.DataFrame({"expert": list("AABB"), "arm": [*arms] * 2, "mean": 0, "sd": 0.1}),
        "life": life,
    }


def write_trial(folder, name):
    body, design, others = PLANS[name]
    data = tables()
    return write_plan(
        folder, body, name, design=design, **{n: data[n] for n in ("patients", *others)}
    )
