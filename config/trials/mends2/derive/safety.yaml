# Organ dysfunction, study drug and safety. These are described, and not tested.
derive:
  # ---- Organ dysfunction on any of days 1 to 14 (M2-24) ----

  kidney_dysfunction:
    label: Kidney dysfunction
    any: is_true(creatinine > 2)
    from: study_days
    if_none: NA

  # Rounding keeps a ratio of exactly 300 or 315 from falling below the cut-off by a computer's error.
  lung_dysfunction:
    label: Lung dysfunction
    any: is_true(round(pf_ratio, 6) < 300 or round(sf_ratio, 6) < 315)
    from: study_days
    if_none: NA

  liver_dysfunction:
    label: Liver dysfunction
    any: is_true(bilirubin > 2)
    from: study_days
    if_none: NA

  coagulation_dysfunction:
    label: Coagulation dysfunction
    any: is_true(platelets < 100)
    from: study_days
    if_none: NA

  haemodynamic_dysfunction:
    label: Need for a vasopressor
    any: is_true(sum_known(norepinephrine, epinephrine, dopamine, vasopressin) > 0)
    from: study_days
    if_none: NA

  # ---- Study drug (M2-31) ----

  drug_days:
    label: Days of study drug
    count: true
    from: infusions

  last_drug_day:
    label: Last day of study drug
    max: day
    from: days
    where: in_infusions
    if_none: 0

  # ---- Safety (M2-35) ----

  days.acidosis:
    label: Severe acidosis
    expr: lactate > 5
    clauses: M2-35
    reading: Severe acidosis is a lactate over 5 mmol/L. A day with no test has none.

  # The date of day 7 is 6 days after that of time zero.
  triglycerides_$day:
    for_each: {day: [7, 14]}
    label: Triglycerides at day $day (mg/dL)
    nearest: triglycerides
    from: daily
    time: daily_date
    to: add_days(date(time_0), $day - 1)
    within: 3 days

  cortisol_$day:
    for_each: {day: [7, 14]}
    label: Cortisol at day $day (mcg/dL)
    nearest: cortisol
    from: daily
    time: daily_date
    to: add_days(date(time_0), $day - 1)
    within: 3 days

  safety_days:
    label: Period of safety follow-up
    rows_of: days
    where: observed and 1 <= day <= max(14, last_drug_day + 2)
    clauses: M2-35
    reading: >-
      Safety and shock are followed in hospital to day 14, or to 2 days after the last study drug if that is later.
      The bloods of days 7 and 14 are the nearest within 3 days.
