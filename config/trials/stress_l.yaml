# STRESS-L: landiolol against standard care in septic shock with tachycardia.
# The plan follows the trial's published analysis plan, but its data are SIMULATED: each
# `example:` path is a file that the run makes up. To analyse real data, point the paths under
# `sources` at your exports and map your field names to these (docs/data.md, docs/examples.md).
schema: 1
id: stress_l
title: "STRESS-L: landiolol in septic shock"
version: "1.0"
date: 25 March 2022
seed: 2018

sources:
  patients:
    path: example:stress_l/patients.csv
    dates: day_first
    columns:
      infection_site: {codes: [Lungs, Urine, Abdomen, Blood, Other]}
      status_28: {codes: &status [Alive, Dead, Withdrawn, Lost to follow-up]}
      status_90: {codes: *status}
      loss_reason: {type: text}
    tables:
      # Only landiolol can be withdrawn from alone, so blinding hides `withdrawal`, but not this.
      left_trial: {where: is_true(withdrawal == "Complete"), columns: {left_at: {from: withdrawal_time}}}
  allocation: {path: "example:stress_l/allocation.csv"}
  sites: {path: "example:stress_l/sites.csv", dates: day_first, key: site}
  screening: {path: "example:stress_l/screening.csv", dates: day_first, key: screening_id}
  observations: {path: "example:stress_l/observations.csv", dates: day_first, key: [id, hour], columns: {heart_rate: {range: [20, 250]}}}
  daily: {path: "example:stress_l/daily.csv", dates: day_first, key: [id, day], columns: {fio2: {range: [0.21, 1]}}}
  bloods: {path: "example:stress_l/bloods.csv", dates: day_first, key: [id, visit]}
  adverse_events:
    path: example:stress_l/adverse_events.csv
    dates: day_first
    may_be_empty: true
    columns:
      event:
        codes: [Bradycardia, Bradycardia with compromise, Hypotension needing intervention, Heart block,
                Arrhythmia, Arrhythmia with compromise, Other]
      severity: {codes: [Mild, Moderate, Severe]}
      relatedness: {codes: [Unrelated, Unlikely, Possibly, Probably, Definitely]}
  deviations: {path: "example:stress_l/deviations.csv", dates: day_first, may_be_empty: true}

design: {id: id, arm: arm, control: Standard care, site: site, allocation: allocation}
when_blinded:
  withhold: [study_drug, study_drug_start, heart_rate, withdrawal, withdrawn_by, patients.withdrawal_time,
             relatedness, category]

checks:
  order:
    - [hospital_admission, icu_admission, consented, randomised, icu_discharge, hospital_discharge]
    - [randomised, daily.date, death_date]
  rules:
    followed: {expect: known(death_date) or known(last_alive)}
    death_dated: {expect: status_90 != "Dead" or known(death_date)}
    icu_stay_closed: {expect: missing(icu_death) or known(icu_discharge)}

clauses:
  SL-01: The sample size, and the standard deviation that it assumed
  SL-02: Screening, eligibility and the rate of recruitment
  SL-03: Flow of patients through the trial
  SL-04: Withdrawals, and follow-up at days 28 and 90
  SL-05: Baseline and process of care, without tests
  SL-06: Seven titration rules, with flags for patients and sites
  SL-07: Protocol deviations and violations
  SL-08: Completeness of data before and after landiolol starts
  SL-09: Daily five-organ SOFA, with gaps filled by method 1
  SL-10: Mean SOFA over 14 days in ICU
  SL-11: Mean SOFA with days after ICU filled by methods 2 and 3
  SL-12: Death by days 28 and 90
  SL-13: Survivors' stay in ICU and in hospital
  SL-14: Dose and duration of each vasoactive drug and of landiolol
  SL-15: Change in inotrope dose over five days
  SL-16: Fluids, glucose and lactate
  SL-17: Death and SOFA as one ranked outcome
  SL-18: Subgroups by noradrenaline dose and earlier beta blocker
  SL-19: The effect among compliers, if many do not comply
  SL-20: The effect of COVID-19 on the trial
  SL-21: Adverse events
  SL-22:
    summary: Software, the plan's version and the state of the data
    deviates: The SAP names Stata. These results are from prespec, in Python.
  mechanistic:
    summary: Blood markers of myocardial dysfunction and inflammation
    deferred: They get an analysis plan of their own once the main trial is complete.

labels:
  age: {label: Age, unit: years}
  weight: {label: Weight, unit: kg}
  infection_site: Main site of infection
  ecg: ECG performed
  chest_xray: Chest X-ray taken
  infiltrates: Diffuse bilateral infiltrates
  ards: Acute respiratory distress syndrome
  pregnancy_test: Pregnancy test done
  steroid: {label: "Steroid, as hydrocortisone", unit: mg/day}
  beta_blocker: Beta blocker before randomisation
  pao2_baseline: {label: Arterial PO2, unit: kPa}
  paco2: {label: Arterial PCO2, unit: kPa}
  venous_po2: {label: Venous PO2, unit: kPa}
  venous_pco2: {label: Venous PCO2, unit: kPa}
  cardiac_output: {label: Cardiac output, unit: L/min}
  stroke_volume: {label: Stroke volume, unit: mL}
  map: {label: Mean arterial pressure, unit: mmHg}
  heart_rate: {label: Heart rate, unit: per minute}
  noradrenaline_baseline: {label: Noradrenaline dose at baseline, unit: mcg/kg/min}
  vasopressin_baseline: {label: Vasopressin, unit: U/min}
  glucose: {label: Glucose, unit: mmol/L}
  lactate: {label: Lactate, unit: mmol/L}
  ast: {label: Aspartate transaminase, unit: U/L}
  alt: {label: Alanine aminotransferase, unit: U/L}
  white_cells: {label: White cells, unit: 10⁹/L}
  crp: {label: C-reactive protein, unit: mg/L}
  withdrawn_by: Who decided
  status_28: Status at day 28
  status_90: Status at day 90
  daily.fluid_in: {label: Fluids in, unit: mL}
  daily.fluid_out: {label: Fluids out, unit: mL}
  daily.fluid_balance: {label: Fluid balance, unit: mL}
  bloods.sample: {label: Sample, levels: {1: Day 1, 2: Day 2, 3: Day 4, 4: Day 6, 5: End of noradrenaline}}
  bloods.glucose: {label: Glucose, unit: mmol/L}
  bloods.lactate: {label: Lactate, unit: mmol/L}

derive:
  # Screening and baseline
  sites.days_screening: {expr: "calendar_days(opened, closed) + 1"}
  sites.recruited: {count: outcome == "Randomised", from: screening, by: site}
  screening.eligible: {expr: 'outcome in ["Randomised", "Eligible, not randomised"]'}
  severity:
    label: Band of noradrenaline dose at baseline
    bands: noradrenaline_baseline
    above: {0.3: Over 0.3 mcg/kg/min}
    otherwise: 0.1 to 0.3 mcg/kg/min
  period:
    label: Recruited
    expr: '"Before COVID-19" if randomised < "2020-03-11" else "During COVID-19"'
    clauses: SL-20
    reading: The pandemic starts on 11 March 2020. Patients with no test count as not positive.
  covid_test: {label: COVID-19 test, cases: {Positive: covid == "Positive"}, otherwise: Not positive}
  delirium_baseline: {look_up: delirium, from: daily, where: day == 0, label: Delirium on day 0}
  data_stopped: {look_up: left_at, from: left_trial}
  icu_end: {expr: "first_known(icu_discharge, data_stopped)"}

  # SOFA
  sofa_baseline:
    label: SOFA at baseline
    sofa:
      {pao2_fio2: pao2_baseline / fio2_baseline, platelets: platelets_baseline,
       bilirubin: bilirubin_baseline, creatinine: creatinine_baseline, urine: urine_baseline,
       map: map_low_baseline, norepinephrine: noradrenaline_baseline, epinephrine: adrenaline_baseline,
       dobutamine: dobutamine_baseline, respiratory_support: ventilated_baseline == "Yes"}
    units: si
    strict: true
  days: {calendar: randomised, days: [0, 14], origin_day: 0, join: {daily: date}}
  days.in_icu: {expr: "not is_true(date > min_known(icu_end, death_date))"}
  days.sofa:
    label: SOFA
    sofa:
      {pao2_fio2: pao2 / fio2, platelets: platelets, bilirubin: bilirubin, creatinine: creatinine,
       urine: urine, map: map_low, norepinephrine: noradrenaline, epinephrine: adrenaline,
       dobutamine: dobutamine, respiratory_support: ventilated == "Yes"}
    units: si
    strict: true
    among: in_icu
    order_by: day
    fill_with:
      - {use: previous, gap_at_most: 2}                 # one or two days
      - mean_of_neighbours                              # three or more
      - previous                                        # up to the last day in ICU
      - {use: next, gap_at_most: 1}                     # the first day
      - {same_part_of: sofa_baseline, gap_at_most: 2}   # the first two
      - next                                            # the first three or more
      - {same_part_of: sofa_baseline}                   # never measured in ICU
    clauses: SL-09
    reading: >-
      The 14 days are calendar days 0 to 14 of the first ICU stay. PaO2/FiO2, platelets and urine must
      be below a cut-off, and over 2 respiratory points need respiratory support. The cut-offs are the
      published ones in kPa and umol/L. Gaps are filled in each organ's points. A day without a creatinine
      is a gap unless urine is under 500 mL; a day without urine is scored on creatinine. An organ never
      measured in ICU keeps its baseline points; without those either, there is no score.
  mean_sofa: {mean: sofa, from: days, where: in_icu, complete: true, label: Mean SOFA}
  days.dead: {expr: is_true(date >= death_date)}
  days.sofa_method_2:
    label: SOFA by method 2
    fill: sofa
    order_by: day
    fill_with: [previous]
    among: in_icu or dead or known(icu_discharge)
  worst_sofa: {max: sofa, from: days}
  days.sofa_method_3:
    label: SOFA by method 3
    expr: >-
      sofa if in_icu else worst_sofa if dead else NA if missing(icu_discharge)
      else 0 if known(death_date) or date <= last_alive else NA
    clauses: SL-11
    reading: >-
      The worst score is that of days 0 to 14. A day of death outside ICU counts as dead. Days on which
      a withdrawn or lost patient's whereabouts or status is unknown are left out of the mean.
  mean_sofa_method_$n:
    for_each: {n: [2, 3]}
    label: Mean SOFA, method $n
    mean: sofa_method_$n
    from: days
    among: known(mean_sofa)

  # Death and length of stay
  death_$day:
    for_each: {day: [28, 90]}
    label: Death by day $day
    occurred: death_date
    by_day: $day
    since: randomised
    last_seen: last_alive
  untraced:
    label: Complete withdrawal with no later news
    expr: data_stopped
    among: missing(death_date) and not is_true(calendar_days(data_stopped, last_alive) > 0)
  survival_$day:
    for_each: {day: [28, 90]}
    label: Survival to day $day
    time_to: death_date
    called: Death
    since: randomised
    until: untraced
    last_seen: last_alive
    horizon: $day
    calendar_days: true
  $name:
    for_each:
      - {name: icu_days, place: icu, since: icu_admission, text: ICU stay from admission}
      - {name: icu_days_from_randomisation, place: icu, since: randomised, text: ICU stay from randomisation}
      - {name: hospital_days, place: hospital, since: hospital_admission, text: Hospital stay from admission}
      - {name: hospital_days_from_randomisation, place: hospital, since: randomised, text: Hospital stay from randomisation}
    label: $text
    unit: days
    expr: calendar_days($since, $place_discharge)
    among: $place_death == "No"

  follow_up_$day:
    for_each: {day: [28, 90]}
    label: Status at day $day, with the reason for loss
    cases:
      Alive: status_$day == "Alive"
      Dead: status_$day == "Dead"
      Withdrew, by their own decision: status_$day == "Withdrawn" and withdrawn_by == "Participant"
      Withdrawn by a clinician: status_$day == "Withdrawn" and withdrawn_by == "Clinician"
      Withdrawn by a legal representative: status_$day == "Withdrawn" and known(withdrawn_by)
      "Lost: no reply": status_$day == "Lost to follow-up" and loss_reason == "No reply"
      "Lost: moved away": status_$day == "Lost to follow-up" and loss_reason == "Moved away"
      Lost or withdrawn, other or no reason: known(status_$day)

  # Dose and duration
  has_$log: {for_each: {log: [observations, daily]}, any: true, from: $log}  # no rows is a gap, not a dose of 0
  observations.next_reading: {next: time, order_by: time}
  observations.hours_held:
    label: Hours at each rate
    expr: max(hours(time, min_known(next_reading, icu_end, add_hours(time, 6), add_hours(randomised, 14 * 24))), 0)
    clauses: SL-14
    reading: >-
      A rate of noradrenaline or landiolol holds until the next reading, for at most six hours. Other
      drugs are recorded daily, so their dose is the mean of each day's highest rate over days 0 to 4
      in ICU. A blank rate means not given, and patients who get none count as 0.
  $drug_duration:
    for_each: [{drug: noradrenaline, text: Noradrenaline}, {drug: study_drug, text: Landiolol}]
    label: $text duration
    unit: hours
    sum: hours_held
    from: observations
    where: $drug > 0
    among: has_observations
  $drug_dose:
    for_each: [{drug: noradrenaline, text: Noradrenaline}, {drug: study_drug, text: Landiolol}]
    label: $text total dose
    unit: mcg/kg
    sum: $drug * hours_held * 60
    from: observations
    where: $drug > 0
    among: has_observations
  daily.$inotrope_rate:
    for_each: &daily_drugs
      - {inotrope: vasopressin, text: Vasopressin, rate: U/min}
      - {inotrope: dobutamine, text: Dobutamine, rate: mcg/kg/min}
      - {inotrope: adrenaline, text: Adrenaline, rate: mcg/kg/min}
      - {inotrope: milrinone, text: Milrinone, rate: mcg/kg/min}
    label: $text
    unit: $rate
    expr: first_known($inotrope, 0)
  $inotrope_duration:
    for_each: *daily_drugs
    label: $text duration
    unit: hours
    sum: $inotrope_hours
    from: daily
    where: day <= 4 and $inotrope > 0
    among: has_daily
  $inotrope_dose: {for_each: *daily_drugs, label: $text dose, unit: $rate, mean: $inotrope_rate, from: daily, where: day <= 4}

  bloods.sample: {recode: visit, map: {Day 1: 1, Day 2: 2, Day 4: 3, Day 6: 4, End of noradrenaline: 5}}

  # Adherence
  observations.breach:
    label: Non-adherent interval
    titration: study_drug
    against: heart_rate
    target: [80, 94]
    order_by: time
    start_at: 1
    step: 1
    maximum: 40
    no_restart_after: 12 hours
    clauses: SL-06
    reading: >-
      An interval is a reading in the treatment phase. The rate need not fall below 0, rise above 40,
      or restart after 12 hours off. An interval that cannot be judged without its missing heart rate
      is left out. A patient who never starts is wholly non-adherent.
  intervals: {count: known(breach), from: observations}
  non_adherent_intervals: {count: breach, from: observations}
  non_adherence:
    label: Non-adherent intervals
    unit: "%"
    expr: 100 * non_adherent_intervals / intervals if study_drug_duration > 0 else 100
    among: arm == "Landiolol"
  flagged: {expr: non_adherence > 10, label: Over 10% of intervals non-adherent}
  site_non_adherence: {mean: non_adherence, by: site, label: Site's mean non-adherence}
  received:
    label: Complied with landiolol
    expr: study_drug_duration > 0 and not is_true(flagged)
    clauses: SL-19
    reading: >-
      A complier started landiolol and had at most 10% of intervals non-adherent. Non-adherence is
      substantial if over 10% of the landiolol arm are not compliers. Non-compliers are taken to get no
      effect from allocation. The structural mean model is linear, so for death it gives a difference in risk.

  # Completeness, as the percentage of each patient's fields that were filled in
  days.$form_complete:
    for_each:
      - {form: sofa, text: SOFA values, fields: "pao2, fio2, platelets, bilirubin, creatinine, urine, map_low", n: 7}
      - {form: fluids, text: Fluids, fields: "fluid_in, fluid_out", n: 2}
      - {form: additional, text: Additional assessments, fields: "white_cells, crp, delirium", n: 3}
    label: $text
    unit: "%"
    expr: 100 * count_known($fields) / $n
    among: in_icu
  cardiovascular_$when:
    for_each: [{when: before, first: 0, last: 2}, {when: after, first: 3, last: 3}]
    label: Cardiovascular readings
    unit: "%"
    sum: 100 * count_known(heart_rate, map, atrial_fibrillation, noradrenaline) / 4 / ($last - $first + 1)
    from: observations
    where: between(hour, $first, $last)
    among: not is_true(hours(randomised, icu_end) <= $last)

  adverse_events.counted:
    label: Adverse events
    expr: not is_true(calendar_days(randomised, date) > 90)
    clauses: SL-21
    reading: Events count up to day 90, and if undated. Serious events count among all events too.
  any_event: {any: counted, from: adverse_events, label: Any adverse event}
  any_serious_event: {any: counted and serious == "Yes", from: adverse_events, label: Any serious adverse event}

populations:
  landiolol: {where: arm == "Landiolol", label: Allocated to landiolol}
  icu_survivors: {where: icu_death == "No", label: Discharged alive from ICU}
  hospital_survivors: {where: hospital_death == "No", label: Discharged alive from hospital}
  without_covid: {where: covid_test == "Not positive", label: Not positive for COVID-19}

covariates:
  baseline: [age, sex, noradrenaline_baseline]

claims:
  size: {label: Patients with an outcome, difference: 1, sd: 2.8, total: 330, power: 0.9, formula: normal, clauses: SL-01}
  with_losses: {label: Patients to recruit, difference: 1, sd: 2.8, total: 340, lost: 0.03, power: 0.9, formula: normal, clauses: SL-01}

analyses:
  mean_sofa:
    label: Mean SOFA over 14 days in ICU
    role: primary
    outcome: {column: mean_sofa}
    models:
      adjusted:
        method: linear
        adjust: baseline
        site: random
        bootstrap: &if_not_normal {only_if: shapiro_p(outcome) < 0.05 and shapiro_p(residuals) < 0.05}
        clauses: SL-10
        reading: >-
          Data are not normal if the Shapiro-Wilk test rejects at 5% for both the outcome and the
          residuals. Noradrenaline dose is a linear term.
      by: {method: linear, adjust: baseline, site: random, subgroup: [severity, beta_blocker], clauses: SL-18}
      compliers: {method: cace, adjust: baseline, received: received, only_if: proportion(flagged) > 0.1, clauses: SL-19}
      without_covid: &linear_without_covid
        {method: linear, adjust: baseline, site: random, bootstrap: *if_not_normal, population: without_covid, clauses: SL-20}
  mean_sofa_method_$n:
    for_each: [{n: 2, text: the last score carried on after ICU}, {n: 3, text: 0 when alive outside ICU and the worst score when dead}]
    label: Mean SOFA with $text (method $n)
    role: sensitivity
    outcome: {column: mean_sofa_method_$n}
    clauses: SL-11
    models: {adjusted: {method: linear, adjust: baseline, site: random, bootstrap: *if_not_normal}}
  death_$day:
    for_each: {day: [28, 90]}
    role: secondary
    outcome: {column: death_$day}
    models:
      adjusted: {method: logistic, adjust: baseline, site: random, clauses: SL-12}
      by: {method: logistic, adjust: baseline, site: random, subgroup: [severity, beta_blocker], clauses: SL-18}
      compliers: {method: cace, adjust: baseline, received: received, only_if: proportion(flagged) > 0.1, clauses: SL-19}
      without_covid: {method: logistic, adjust: baseline, site: random, population: without_covid, clauses: SL-20}
  survival_$day:
    for_each: {day: [28, 90]}
    label: Survival to day $day
    outcome: {time: survival_$day, event: survival_$day_event}
    clauses: SL-12
    reading: Only the Kaplan-Meier plots were planned. The log-rank test describes them.
    models: {logrank: {method: logrank}}
  $place_days$origin:
    for_each: {place: [icu, hospital], origin: ["", _from_randomisation]}
    role: secondary
    population: $place_survivors
    outcome: {column: $place_days$origin}
    models:
      adjusted: {method: linear, adjust: baseline, site: random, bootstrap: *if_not_normal, clauses: SL-13}
      ranks: {method: mann_whitney, only_if: shapiro_p(outcome) < 0.05, clauses: SL-13}
      without_covid: *linear_without_covid
      ranks_without_covid: &ranks_without_covid
        {method: mann_whitney, only_if: shapiro_p(outcome) < 0.05, population: without_covid, clauses: SL-20}
  $drug_$measure:
    for_each: {drug: [noradrenaline, vasopressin, dobutamine, adrenaline, milrinone], measure: [dose, duration]}
    role: secondary
    outcome: {column: $drug_$measure}
    models:
      adjusted: {method: linear, adjust: baseline, site: random, bootstrap: *if_not_normal, clauses: SL-14}
      ranks: {method: mann_whitney, only_if: shapiro_p(outcome) < 0.05, clauses: SL-14}
      without_covid: *linear_without_covid
      ranks_without_covid: *ranks_without_covid
  $inotrope_over_time:
    for_each: *daily_drugs
    label: $text rate over days 0 to 4, among those who received it
    role: secondary
    outcome: {table: daily, column: $inotrope_rate, visit: day, where: day <= 4 and $inotrope_dose > 0}
    reading: >-
      The difference in reduction is the difference in slopes. Who gets a drug is settled after
      randomisation, so these are not randomised comparisons.
    models:
      slopes: {method: longitudinal, adjust: baseline, site: random, visits: linear, clauses: SL-15}
      without_covid: {method: longitudinal, adjust: baseline, site: random, visits: linear, population: without_covid, clauses: SL-20}
  fluid_$flow:
    for_each: [{flow: in, text: Fluids in}, {flow: out, text: Fluids out}, {flow: balance, text: Fluid balance}]
    label: $text
    role: exploratory
    outcome: {table: daily, column: fluid_$flow, visit: day, where: day <= 14}
    clauses: [SL-05, SL-16]
    reading: >-
      Longitudinal models have random intercepts of patient and site, and errors that are robust to
      any correlation between a patient's values. Day 0 is the day of randomisation and is kept as an
      outcome, for fluids and for drug rates. Later days have only the patients still in ICU.
    models: {adjusted: {method: longitudinal, adjust: baseline, site: random, visits: linear}}
  $blood:
    for_each: [{blood: glucose, text: Glucose}, {blood: lactate, text: Lactate}]
    label: $text
    role: exploratory
    outcome: {table: bloods, column: $blood, visit: sample}
    clauses: SL-16
    reading: No sample is due after noradrenaline ends, so many of the later values are missing by design.
    models: {adjusted: {method: longitudinal, adjust: baseline, site: random}}
  death_then_sofa:
    label: Death by day 28, then mean SOFA
    role: exploratory
    outcome:
      hierarchy:
        - {column: death_28, better: lower}
        - {column: mean_sofa, better: lower}
    clauses: SL-17
    reading: Death is by day 28, the nearer of the two days on which status is collected.
    models:
      win_ratio: {method: win_ratio}
      global_rank: {method: global_rank}
  any_$kind:
    for_each: {kind: [event, serious_event]}
    role: safety
    outcome: {column: any_$kind}
    clauses: SL-21
    models:
      test:
        choose:
          - {method: fisher, only_if: smallest_expected_count(outcome) < 5}
          - {method: chi_square}

report:
  software: {clauses: SL-22}
  figures:
    recruitment: {label: Recruitment, cumulative: randomised, by: none, clauses: SL-02}
    flow:
      label: Flow of patients through the trial
      clauses: SL-03
      flow:
        - {box: Screened, table: screening}
        - {leave: Did not meet the inclusion criteria, where: outcome == "Inclusion criteria not met", reasons: reason}
        - {leave: Met an exclusion criterion, where: outcome == "Exclusion criterion met", reasons: reason}
        - {box: Eligible}
        - {leave: Not randomised, where: outcome != "Randomised", reasons: reason}
        - {box: Randomised, table: patients}
        - {split: arm}
        - {box: Allocated}
        - for_each: {day: [28, 90]}
          box: At day $day
          details: follow_up_$day
        - {leave: "An organ was never measured, so no SOFA", where: missing(mean_sofa)}
        - {box: In the primary analysis}
    sofa_over_time: {label: SOFA of patients in ICU, over_time: sofa, time: day, table: days, where: in_icu, clauses: SL-09}
  tables:
    screening:
      label: Screening
      table: screening
      by: none
      rows_are: patients screened
      clauses: SL-02
      rows:
        - {count: eligible, label: Eligible}
        - {count: outcome == "Randomised", among: eligible, label: "Randomised, of those eligible"}
        - {count: outcome != "Randomised", among: eligible, reasons: reason, label: "Not randomised, of those eligible"}
        - heading: Of those ineligible
          among: not eligible
          rows:
            - {count: outcome == "Inclusion criteria not met", reasons: reason, label: Did not meet the inclusion criteria}
            - {count: outcome == "Exclusion criterion met", reasons: reason, label: Met an exclusion criterion}
    recruitment_rate:
      label: Rate of recruitment
      table: sites
      by: none
      rows_are: sites
      clauses: SL-02
      rows:
        - {column: days_screening, show: [total, median_iqr], label: Days of screening}
        - {rate: recruited, per: days_screening * 12 / 365, label: Patients per site per month}
        - {expr: recruited / (days_screening * 12 / 365), show: [mean_sd, median_iqr], label: Each site's patients per month}
    recruitment_by_site:
      label: Recruitment at each site
      table: sites
      by: site
      rows_are: sites
      clauses: SL-02
      rows:
        - {column: days_screening, show: total, label: Days of screening}
        - {column: recruited, show: total, label: Randomised}
        - {rate: recruited, per: days_screening * 12 / 365, label: Patients per month}
    follow_up:
      label: Withdrawal and follow-up
      clauses: SL-04
      rows:
        - {count: is_true(withdrawal == "Intervention only"), reasons: withdrawn_by, label: "Withdrew from the intervention only, by who decided"}
        - {count: is_true(withdrawal == "Complete"), reasons: withdrawn_by, label: "Withdrew completely, by who decided"}
        - status_28
        - {count: status_28 == "Alive", among: status_28 != "Dead", label: "Assessed at day 28, of those not known to be dead"}
        - status_90
        - {count: status_90 == "Alive", among: status_90 != "Dead", label: "Assessed at day 90, of those not known to be dead"}
    baseline$name:
      for_each:
        - {name: "", by: arm, where: known(randomised), test: false, clause: SL-05, text: by arm}
        - {name: _by_period, by: period, where: known(randomised), test: true, clause: SL-20, text: before and during COVID-19}
        - {name: _by_covid, by: covid_test, where: period == "During COVID-19", test: true, clause: SL-20,
           text: "of those recruited during COVID-19, by test result"}
      label: Baseline characteristics $text
      by: $by
      where: $where
      test: $test
      clauses: $clause
      rows:
        - heading: Patient
          rows: [{column: age, show: mean_sd}, sex, {column: weight, show: mean_sd}, concomitant_illness,
                 infection_site, ecg, chest_xray, {column: infiltrates, among: chest_xray == "Yes"}, ards,
                 {column: pregnancy_test, among: sex == "Female"}, steroid, beta_blocker]
        - heading: Cardiovascular
          rows: [pao2_baseline, paco2, venous_po2, venous_pco2, cardiac_output, stroke_volume, map,
                 heart_rate, atrial_fibrillation, noradrenaline_baseline, severity, vasopressin_baseline]
        - heading: Laboratory and organ function
          rows: [glucose, {column: lactate, label: Highest lactate in 48 hours}, ast, alt, white_cells, crp,
                 research_sample, biobank_sample, {column: sofa_baseline, show: mean_sd}, delirium_baseline]
        - heading: Minutes to randomisation
          rows:
            - {expr: "minutes(consented, randomised)", label: From consent}
            - {expr: "minutes(hospital_admission, randomised)", label: From hospital admission}
            - {expr: "minutes(icu_admission, randomised)", label: From ICU admission}
    by_day:
      label: SOFA on each day in ICU
      table: days
      where: in_icu
      rows_are: patient-days
      show: mean_sd
      clauses: [SL-05, SL-09]
      rows:
        - {count: sofa_imputed, label: An organ's points were filled in by method 1}
        - {column: sofa, each: day}
    landiolol:
      label: Landiolol and adherence to its titration
      population: landiolol
      show: [mean_sd, median_iqr]
      rows:
        - {expr: "minutes(randomised, study_drug_start)", label: Minutes from randomisation to its start, clauses: SL-05}
        - {column: study_drug_duration, clauses: SL-14}
        - {column: study_drug_dose, clauses: SL-14}
        - heading: Intervals that broke each rule
          table: observations
          among: known(study_drug)
          clauses: SL-06
          rows:
            - {count: breach_wrong_start, label: First rate not 1 mcg/kg/min}
            - {count: breach_not_reduced, label: "Heart rate under 80, and rate not cut by at least 1"}
            - {count: breach_not_increased, label: "Heart rate over 94, and rate not raised by 1"}
            - {count: breach_off_step, label: Rate not a whole number}
            - {count: breach_over_maximum, label: Rate over 40}
            - {count: breach_late_restart, label: Restarted after 12 hours or more}
            - {count: breach_not_started, label: Not started}
            - {count: breach, label: Any rule}
        - heading: Patients
          clauses: SL-06
          rows: [{count: study_drug_duration == 0, label: Never started}, non_adherence, {count: flagged}]
        - heading: Sites
          clauses: SL-06
          rows:
            - {column: non_adherence, per_site: mean, label: Mean non-adherence}
            - {count: site_non_adherence > 15, per_site: any, label: Mean over 15%}
    sites_flagged:
      label: Sites whose mean non-adherence is over 15%
      population: landiolol
      where: site_non_adherence > 15
      by: site
      overall: false
      rows: [{column: non_adherence, show: mean_sd}, {count: flagged}]
      clauses: SL-06
    non_compliance:
      label: Protocol deviations and violations
      clauses: SL-07
      rows:
        - {events: deviations, where: kind == "Deviation", each: category, label: Deviations}
        - {events: deviations, where: kind == "Violation", each: category, label: Violations}
    completeness:
      label: Completeness of each patient's data
      show: mean_sd
      difference: true
      overall: false
      clauses: SL-08
      rows:
        - heading: "Up to the start of landiolol: day 0, and hours 0 to 2"
          rows: [{for_each: &forms {form: [sofa, fluids, additional]}, column: $form_complete, table: days, among: day == 0},
                 cardiovascular_before]
        - heading: "After it: day 1, and hour 3"
          rows: [{for_each: *forms, column: $form_complete, table: days, among: day == 1 and in_icu}, cardiovascular_after]
    pooled_sd:
      label: Mean SOFA with the arms pooled
      by: none
      rows: [{column: mean_sofa, show: mean_sd}]
      clauses: SL-01
      note: The sample size assumed a standard deviation of 2.8.
    secondary_outcomes:
      label: Secondary outcomes
      note: Stays are those of survivors.
      analyses: [death_28, death_90, icu_days, icu_days_from_randomisation, hospital_days,
                 hospital_days_from_randomisation, noradrenaline_dose, noradrenaline_duration,
                 vasopressin_dose, vasopressin_duration, dobutamine_dose, dobutamine_duration,
                 adrenaline_dose, adrenaline_duration, milrinone_dose, milrinone_duration]
    other_means:
      label: Each patient's mean fluids over 14 days, glucose and lactate
      show: mean_sd
      clauses: SL-16
      rows:
        - {for_each: {flow: [in, out, balance]}, column: fluid_$flow, table: daily, among: day <= 14, per_patient: mean}
        - {for_each: {blood: [glucose, lactate]}, column: $blood, table: bloods, per_patient: mean}
    outcomes_by_$name:
      for_each:
        - {name: period, by: period, where: known(randomised), text: before and during COVID-19}
        - {name: covid, by: covid_test, where: period == "During COVID-19", text: "of those recruited during COVID-19, by test result"}
      label: Outcomes $text
      by: $by
      where: $where
      test: true
      clauses: SL-20
      rows:
        - heading: All patients
          rows: [{column: mean_sofa, show: mean_sd}, death_28, death_90, noradrenaline_dose, noradrenaline_duration,
                 {for_each: [*daily_drugs, [{measure: dose}, {measure: duration}]], column: $inotrope_$measure, show: mean_sd}]
        - {heading: Survivors of ICU, among: icu_death == "No", rows: [icu_days, icu_days_from_randomisation]}
        - {heading: Survivors of hospital, among: hospital_death == "No", rows: [hospital_days, hospital_days_from_randomisation]}
    $name_events:
      for_each:
        - {name: adverse, where: counted, text: Adverse events}
        - {name: serious, where: counted and serious == "Yes", text: Serious adverse events}
      label: $text up to day 90
      clauses: SL-21
      rows:
        - {events: adverse_events, where: $where, each: event, label: "Any, by type"}
        - {events: adverse_events, where: $where, each: severity, label: "Any, by severity"}
        - {events: adverse_events, where: $where, each: '"Expected" if expected == "Yes" else "Unexpected"', label: "Any, by expectedness"}
        - {events: adverse_events, where: $where, each: relatedness, label: "Any, by relatedness to the intervention"}
  sections:
    patients: {label: Patients, show: [flow, screening, recruitment_rate, recruitment, follow_up, baseline]}
    conduct: {label: Adherence and conduct, show: [landiolol, sites_flagged, non_compliance, completeness]}
    primary: {label: Primary outcome, show: [mean_sofa, sofa_over_time, pooled_sd, mean_sofa_method_2, mean_sofa_method_3]}
    secondary:
      label: Secondary outcomes
      show: [secondary_outcomes, death_28, death_90, survival_28, survival_90, icu_days,
             icu_days_from_randomisation, hospital_days, hospital_days_from_randomisation]
    drugs:
      label: Vasopressors and inotropes
      show: [noradrenaline_dose, noradrenaline_duration, vasopressin_dose, vasopressin_duration,
             vasopressin_over_time, dobutamine_dose, dobutamine_duration, dobutamine_over_time,
             adrenaline_dose, adrenaline_duration, adrenaline_over_time, milrinone_dose,
             milrinone_duration, milrinone_over_time]
    other:
      label: Fluids, glucose and lactate
      show: [other_means, fluid_in, fluid_out, fluid_balance, glucose, lactate]
    covid:
      label: COVID-19
      text: The main model of each primary and secondary outcome above is repeated without the patients who tested positive.
      show: [baseline_by_period, outcomes_by_period, baseline_by_covid, outcomes_by_covid]
    safety: {label: Safety, show: [adverse_events, any_event, serious_events, any_serious_event]}
    methodological:
      label: "Methodological work: death and SOFA as one outcome"
      text: The SAP has this reported apart from the main results of the trial.
      show: [death_then_sofa]
      supplement: true
    further_tables: {label: Further tables, show: [recruitment_by_site, by_day], supplement: true}
