# Sets every option of a derivation, a model and the other sections that the SAP words. No data fit it.
# A name with a twin that ends in _b can be changed to that twin.
schema: 1
id: t
blinding: dummy
when_blinded: {withhold: [dose], levels: {}}
sources:
  patients:
    {path: a.csv, dictionary: d.csv, sheet: one, encoding: cp1252, separator: tab, header_line: 2, leave_out: [name],
     missing: [-99], dates: day_first, latest_year: 2020, decimal: comma, time_zone: Europe/London,
     forms: [entry], events: [first], where: id > 0, key: [id],
     tables: {long: {long: visit, columns: {score: score_#}}},
     columns:
       {a: {type: category, codes: {1: Low}, numbers_from: codes, blank_means: 0},
        b: {read_as: {"<1": 0.5}, range: [0, 9], unit: mg/dL, convert_to: umol/L, substance: creatinine},
        c: {time_of_day: clock, partial_dates: first, not_before: p, not_after: q},
        d: {duration: hours_minutes, unit: min}}}
  more: {path: b.xpt, dataset: dm}
  priors: {path: c.csv}
  life: {path: e.csv}
design: {id: id, arm: arm, control: placebo, site: site, allocation: more, randomised: known(t0)}
checks:
  fatal: overlap
  order: [[p, q]]
  episodes: {more: {start: p, end: q, by: drug}}
  rules: {adult: {expect: age > 17}}
derive:
  formula: {expr: a + b, among: a > 0}
  formula_b: {expr: a}
  recoded: {recode: a, map: {1: x}}
  cased: {cases: {x: a > 1}, otherwise: y}
  banded: {bands: a, below: {1: v}, at_most: {2: w}, otherwise: x, at_least: {5: y}, above: {7: z}}
  days: {calendar: t0, days: [1, 14], until: death, join: {more: date}}
  some: {rows_of: more, where: a > 0}
  $verb:
    for_each: {verb: [count, distinct, any, all, sum, mean, median, sd, min, max, look_up]}
    $verb: a
  first: {first: a, order_by: t, from: more, where: b, same: c, by: site, if_none: 3}
  last: {last: a, order_by: t}
  near: {nearest: a, time: t, to: t0, within: 24}
  more.before: {previous: a, order_by: t, within: 2}
  more.after: {next: a, order_by: t}
  more.filled: {fill: a, order_by: t, fill_with: [{use: nearest, within: 2, gap_at_most: 3}, 0]}
  more.imputed: {impute: a, using: [b], neighbours: [c], order_by: t, where: b > 0}
  spells: {episodes: more, start: p, end: q, ongoing: r, where: b, bridge: 48, until: death, last_seen: seen}
  inside: {time_in: spells, since: t0, until: death, days: 28}
  free: {free_of: spells, since: t0, days: 28, death: death, if_dead: 0}
  lived:
    {time_to: out, since: t0, called: Discharge, competing: {Death: death}, unless_followed_by: {Death: 2}, until: left,
     last_seen: seen, horizon: 30, censor_at: 40}
  worst: {worst_rank: a, since: t0, death: death, day: 180, last_seen: seen, assessed: b}
  dead: {occurred: death, by_day: 28, since: t0, last_seen: seen}
  place: {rank: t0, by: site}
  pressors: {norepinephrine_equivalents: {vasopressin: a, other: b}, conversion: brown_2013, weight: kg, factors: {other: 2}}
  more.breach: {titration: a, against: b, target: [80, 94], order_by: t, step: 1, start_at: 1, maximum: 40, no_restart_after: 12}
  sofa:
    sofa:
      {pao2_fio2: a, spo2_fio2: b, respiratory_support: c, platelets: d, bilirubin: e, creatinine: f, urine: g, gcs: h, rass: i,
       map: j, dopamine: k, dobutamine: l, epinephrine: m, norepinephrine: n, cardiovascular: o}
    cutoffs: {platelets: [160, 100, 50, 20]}
    fill_with: {same_part_of: earlier}
  apache:
    apache_ii:
      {temperature: a, map: b, heart_rate: c, respiratory_rate: d, sodium: e, potassium: f, creatinine: g, haematocrit: h,
       white_cells: i, ph: j, bicarbonate: k, pao2: l, fio2: m, paco2: n, spo2: o, gcs: p, rass: q, acute_renal_failure: r,
       age: s, chronic_illness: t, elective_surgery: u}
  charlson: {charlson: {aids: a}, weights: {aids: 4}}
  mental: {mental_status: {rass: a, positive: b, negative: c, unable: d}, when_unable: {-3: Delirious}}
  benzodiazepine: {equivalents: midazolam, doses: {lorazepam: a, other: b}, factors: {other: 3}}
  more.opioid: {equivalents: fentanyl, drug: a, dose: b, drugs: [Morphine]}
  score: {questionnaire: item_1..6, score: sum, max_missing: 1, range: [0, 3]}
  utility: {eq5d: [a, b, c, d, e], value_set: uk_3l}
  own_utility: {eq5d: [a, b, c, d, e], value_table: more}
  impaired: {impairment: {a: {mean: 10, sd: 3}}, tests_below: {2: 1}}
  cost: {cost_of: a, resource: b, from: more, at: more}
  stays: {stays: more, where: a, start: p, end: q, reported_by: b, counts: c, since: t0, split_at: [90]}
  qalys: {qalys: {0: 0, 90: utility}, time: a, event: b}
  drawn: {impute_survival: a, event: b, until: 365, predictors: [age]}
  own: {function: f, file: own.py, arguments: {k: 1}}
  own_table: {table_function: g, file: own.py}
populations: {some: {where: age > 60}, some_b: {where: age > 70}}
covariates:
  set: {terms: [age], fallback: few, redundancy: {r2: 0.7}}
  set_b: [age]
  few: [sex]
  few_b: [sex]
imputations:
  gaps:
    {variables: [y], predictors: [age], population: some, eligible: {y: a}, at_least: {y: 0}, at_most: {y: 9},
     recompute: [formula], only_if: {missing_over: 0.05, of: [y]}}
  gaps_b: {variables: [y]}
analyses:
  value:
    outcome: {column: y}
    population: some
    alpha: 0.04
    confidence: 0.9
    only_if: sd(outcome) > 0
    estimand:
      intercurrent_events: {death: {had: died, at: day, strategy: composite, value: 0}}
      measured_at: 84
      measured_with: [z]
      measured_before: {w: 28}
    models:
      linear: {method: linear, adjust: set, overall_alpha: 0.05, contrasts: [High vs Low], trend: {placebo: 0, Low: 1}, alpha: 0.01}
      sided: {method: linear, one_sided: lower, population: some, only_if: sd(outcome) < 9, weights: {adjust: set, stages: [alive]}}
      boot: {method: linear, bootstrap: {only_if: shapiro_p(residuals) < 0.05}, assume_missing: {treated: 1, control: 0}}
      by: {method: linear, subgroup: age, show: curve, ordered: true}
      tipped: {method: linear, imputation: gaps, tipping_point: {treated: {from: 1, to: 30, by: 1}, control: [1]}}
      stated: {method: logistic, site: random, prior: {centre: 0.9, sd: 0.3, site_sd: 2}, benefit: {better: lower, at: 0.8}}
      believed: {method: logistic, prior: {belief: optimistic, expected: 0.7, strength: weak}}
      standardised: {method: logistic, standardise: delta, number_needed_to_treat: {better: lower}}
      inferior: {method: logistic, margin: {at: 1.3, better: lower}}
      equivalent: {method: risk, margin: {within: [0.8, 1.25], of: risk_ratio}, each_arm: wilson}
      strata: {method: risk, strata: sex, interval: miettinen_nurminen}
      chosen: {choose: [{method: t_test, only_if: sd(outcome) < 2}, {method: mann_whitney}]}
      tried: {try: [{method: binomial}, {method: modified_poisson}]}
      fisher: {method: fisher, strata: sex}
      chi: {method: chi_square, strata: sex, trend: {placebo: 0, Low: 1}}
      elteren: {method: mann_whitney, strata: sex}
      kruskal: {method: kruskal_wallis, strata: sex, trend: {placebo: 0, Low: 1}}
      shift: {method: hodges_lehmann}
      quantile: {method: quantile}
      parts: {method: two_part, at: 0, adjust: set}
      ordinal: {method: ordinal}
      held: {method: ordinal, adjust: set, medians_at: {age: 60}}
      cace: {method: cace, received: took}
      own: {method: python, file: own.py, function: h, arguments: {k: 1}, strata: sex}
  rate: {outcome: {column: y, exposure: years}, models: {m: {method: poisson}}}
  time:
    outcome: {time: a, event: b}
    models:
      cox: {method: cox, strata: sex}
      logrank: {method: logrank, strata: sex, rate_ratio: true, trend: {placebo: 0, Low: 1}, contrasts: [High vs Low]}
      by: {method: logrank, rate_ratio: true, subgroup: sex}
      gray: {method: gray, strata: sex}
      at: {method: risk_at, time: 90, subgroup: sex}
      rmst: {method: rmst, horizon: 90}
  again: {outcome: {table: more, start: p, stop: q, event: b, where: a}, models: {m: {method: recurrent}}}
  visits:
    outcome: {table: more, column: y, visit: week, order: [early, late], where: a}
    estimand: {intercurrent_events: {stop: {had: b, at: day, strategy: while_on_treatment}}, visit_times: {early: 7, late: 14}}
    models:
      mixed: {method: longitudinal}
      mmrm: {method: mmrm, by_visit: age, primary_visit: late}
      drawn: {method: reference_based, assume: copy_reference, using: multiple_imputation}
      shifted: {method: reference_based, assume: copy_reference, event_visit: c, assumption: d, delta: {Low: 2}}
  counts:
    outcome: {table: more, column: y, visit: week, exposure: years}
    models: {gee: {method: gee, family: poisson}, glmm: {method: glmm, family: poisson}}
  tiers:
    outcome: {hierarchy: [{time: a, event: b, better: higher}, {column: y, better: lower}]}
    models: {wins: {method: win_ratio, strata: sex}}
  money:
    outcome: {cost: cost, effect: qalys}
    models:
      base:
        {method: cost_effectiveness, willingness_to_pay: 20000, thresholds: [50000], cost: c, effect: e, adjust_cost: few,
         adjust_effect: few, multilevel_if_icc_over: 0.1}
      apart: {method: cost_effectiveness, willingness_to_pay: 1, separately: t_test}
      by: {method: cost_effectiveness, willingness_to_pay: 1, subgroup: sex}
      gamma: {method: cost_effectiveness, willingness_to_pay: 1, effect_distribution: gamma, effect_ceiling: 1}
      experts:
        {method: cost_effectiveness, willingness_to_pay: 1, imputation: gaps_b,
         not_at_random: {priors: priors, utilities: {u: 0.5}, among: {u: sent}}}
      lin:
        {method: cost_effectiveness, willingness_to_pay: 1,
         censoring: {time: a, event: b, horizon: 365, earlier: {90: {cost: c, effect: e}}}}
      life:
        {method: cost_effectiveness, willingness_to_pay: 1,
         lifetime: {after: 365, time: a, event: b, life_table: life, age: age, sex: sex, utility: u, yearly_cost: c, excess_at_most: 9}}
report:
  tables:
    described:
      {where: a, by: b, rows: [{expr: a, among: b, each: c}, {count: a, reasons: b}, {rate: a, per: b}, {events: more, where: a},
                               {heading: More, among: a, rows: [y]}]}
    goals: {criteria: [{label: Goal, value: a, at_least: 1}]}
    events: {adverse_events: term, table: more, worst: a, grades: [mild, severe], rate: {days: b, onset: c}}
    shifts: {shift: a, table: more, grades: [low, high], baseline: b, after: c, each: d, visit: e, take: last, time: f}
    changes: {shift: a, table: more, grades: [low, high], from: b, after: c}
    recruited: {recruitment: t0}
  figures:
    course: {over_time: a, time: b, table: more}
    states: {sankey: a, time: b, table: more}
    total: {cumulative: t0}
    risks: {risk_differences: term, table: more}
    flow: {flow: [{box: All, where: a, sum: n, details: b}, {leave: Left, where: a, reasons: c}, {box: Rest}, {split: arm}, {box: Each}]}
