# Screening, baseline, and the clinical outcomes in hospital.
# A plain name, such as icu_days, is a column with one value for each patient. TABLE.NAME is a column of another table.
# An entry with `for_each` is repeated for each item of its list, with the item in the place of the $name.
derive:
  # ---- Screening (65-03) ----

  sites.days_screening:
    label: Days of screening
    expr: calendar_days(opened, closed) + 1

  sites.recruited:
    label: Patients recruited
    count: outcome == "Randomised"
    from: screening
    by: site

  sites.pilot_days:
    label: Days open in the pilot
    expr: max(calendar_days(opened, "2018-01-03"), 0)
    clauses: 65-02
    reading: The pilot is the six months from 3 July 2017, when recruitment opened.

  sites.pilot_recruited:
    label: Patients recruited in the pilot
    count: randomised < "2018-01-03"
    from: patients
    by: site

  screening.eligible:
    label: Eligible
    expr: outcome in ["Randomised", "Eligible, not randomised"]

  # This picks out the first 500, for the interim look.
  place:
    label: Place in order of randomisation
    rank: randomised

  # ---- Baseline (65-07) ----

  equivalent_baseline:
    label: Norepinephrine equivalent at randomisation
    norepinephrine_equivalents:
      norepinephrine: norepinephrine_baseline
      epinephrine: epinephrine_baseline
      dopamine: dopamine_baseline
      phenylephrine: phenylephrine_baseline
      vasopressin: vasopressin_baseline
    conversion: khanna_2017

  on_metaraminol:
    label: On metaraminol at randomisation
    expr: is_true(metaraminol_baseline > 0)

  # The first case that holds is the patient's.
  infusion:
    label: Vasopressor infusion at randomisation
    cases:
      No infusion: equivalent_baseline == 0 and not on_metaraminol
      Norepinephrine equivalent < 0.1: equivalent_baseline < 0.1 and not on_metaraminol
      Norepinephrine equivalent ≥ 0.1: equivalent_baseline >= 0.1 and not on_metaraminol
      Metaraminol: equivalent_baseline == 0 and on_metaraminol
      Other or combination: equivalent_baseline > 0 and on_metaraminol
    clauses: 65-07
    reading: >-
      Drugs that have a norepinephrine equivalent are added up by method 1. A combination is metaraminol with any of
      them. Here and in the hourly records, a blank rate means not given.

  # The subgroup by risk is linear in the log odds (65-14).
  risk_log_odds:
    label: Predicted log odds of death
    expr: logit(icnarc_risk)

  # ---- Death. It is missing for a patient last seen alive before the day. ----

  death_$day:
    for_each: {day: [28, 90, 365]}
    label: Death by day $day
    occurred: death_date
    by_day: $day
    since: randomised
    last_seen: last_alive

  # These patients are censored when their data stop (65-22).
  untraced:
    label: Withdrawal or refusal of consent with no later news
    expr: data_stopped
    among: missing(death_date) and not is_true(calendar_days(data_stopped, last_alive) > 0)

  survival:
    label: Survival
    time_to: death_date
    called: Death
    since: randomised
    until: untraced
    last_seen: last_alive
    calendar_days: true

  left_critical_care:
    label: First departure from critical care, alive or dead
    min: unit_out
    from: unit_stays
    where: known(outcome) and outcome != "Transferred to another unit"

  icu_death:
    label: Death before first leaving critical care
    look_up: outcome == "Died"
    from: unit_stays
    where: unit_out == left_critical_care
    clauses: 65-19
    reading: A direct transfer continues the stay. A death after readmission to critical care does not count.

  # ---- Length of stay (65-21) ----

  # Everyone was in critical care, so having no row there is a gap in the data, and not a stay of 0.
  has_unit_stays:
    label: Has a record of a critical care stay
    any: true
    from: unit_stays

  has_unit_days:
    label: Has a record of days in critical care
    any: true
    from: unit_days

  died_in_any_unit:
    label: Died in any critical care stay
    any: outcome == "Died"
    from: unit_stays
    among: has_unit_stays and known(hospital_discharge)

  critical_care:
    label: Stays in critical care
    episodes: unit_stays
    start: unit_in
    end: unit_out
    ongoing: missing(unit_out) and missing(hospital_discharge)

  icu_days:
    label: Critical care stay
    time_in: critical_care
    since: randomised
    among: has_unit_stays and known(hospital_discharge)
    clauses: 65-21
    reading: >-
      Readmissions add to the stay, so its survivors are those who left critical care alive for the last time. Stays
      and days of support are unknown if data collection stopped in hospital.

  hospital_days:
    label: Acute hospital stay
    expr: calendar_days(randomised, hospital_discharge)
    unit: days

  # ---- Organ support (65-20). A day of transfer has a row from each unit, and counts once. ----

  $organ_days:
    for_each: {organ: [respiratory, renal]}
    label: Duration of $organ support
    distinct: date
    from: unit_days
    where: $organ == 1
    among: has_unit_days and known(hospital_discharge)
    unit: days

  $organ_days_to_28:
    for_each: {organ: [respiratory, renal]}
    label: Days of $organ support in the first 28
    distinct: date
    from: unit_days
    where: $organ == 1 and calendar_days(randomised, date) < 28
    among: has_unit_days and (known(hospital_discharge) or not is_true(calendar_days(randomised, data_stopped) < 28))

  # Death by day 28 scores 0.
  $organ_free_days:
    for_each: {organ: [respiratory, renal]}
    label: Days alive and free of $organ support
    expr: 0 if death_28 else 28 - $organ_days_to_28
    clauses: 65-20
    reading: The date of randomisation is the first of the 28 days.
