# The secondary outcomes.
# An entry with `for_each` is repeated for each item of its list, with the item in the place of the $name.
derive:
  # ---- Death (SL-12). It is missing for a patient last seen alive before the day. ----

  death_$day:
    for_each: {day: [28, 90]}
    label: Death by day $day
    occurred: death_date
    by_day: $day
    since: randomised
    last_seen: last_alive

  # These patients are censored when they withdraw.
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

  # ---- Length of stay, for those discharged alive (SL-13) ----

  icu_days:
    label: ICU stay from admission
    expr: calendar_days(icu_admission, icu_discharge)
    among: icu_death == "No"
    unit: days

  icu_days_from_randomisation:
    label: ICU stay from randomisation
    expr: calendar_days(randomised, icu_discharge)
    among: icu_death == "No"
    unit: days

  hospital_days:
    label: Hospital stay from admission
    expr: calendar_days(hospital_admission, hospital_discharge)
    among: hospital_death == "No"
    unit: days

  hospital_days_from_randomisation:
    label: Hospital stay from randomisation
    expr: calendar_days(randomised, hospital_discharge)
    among: hospital_death == "No"
    unit: days

  # ---- For the flow diagram (SL-03). The first case that holds is the patient's. ----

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

  # ---- Noradrenaline and landiolol, recorded at each reading for 14 days (SL-14) ----

  # Having no rows is a gap in the data, and not a dose of 0.
  has_observations:
    label: Has readings in ICU
    any: true
    from: observations

  has_daily:
    label: Has daily records
    any: true
    from: daily

  observations.next_reading:
    label: Time of the next reading
    next: time
    order_by: time

  observations.hours_held:
    label: Hours at each rate
    expr: max(hours(time, min_known(next_reading, icu_end, add_hours(time, 6), add_hours(randomised, 14 * 24))), 0)
    clauses: SL-14
    reading: >-
      A rate of noradrenaline or landiolol holds until the next reading, for at most six hours. Other drugs are
      recorded daily, so their dose is the mean of each day's highest rate over days 0 to 4 in ICU. A blank rate means
      not given, and patients who get none count as 0.

  noradrenaline_duration:
    label: Noradrenaline duration
    sum: hours_held
    from: observations
    where: noradrenaline > 0
    among: has_observations
    unit: hours

  study_drug_duration:
    label: Landiolol duration
    sum: hours_held
    from: observations
    where: study_drug > 0
    among: has_observations
    unit: hours

  # The rates are per minute.
  noradrenaline_dose:
    label: Noradrenaline total dose
    sum: noradrenaline * hours_held * 60
    from: observations
    where: noradrenaline > 0
    among: has_observations
    unit: mcg/kg

  study_drug_dose:
    label: Landiolol total dose
    sum: study_drug * hours_held * 60
    from: observations
    where: study_drug > 0
    among: has_observations
    unit: mcg/kg

  # ---- Vasopressin and the inotropes, recorded daily for days 0 to 4 (SL-14, SL-15) ----

  # A blank rate means that the drug was not given.
  daily.$drug_rate:
    for_each:
      - {drug: vasopressin, name: Vasopressin, unit: U/min}
      - {drug: dobutamine, name: Dobutamine, unit: mcg/kg/min}
      - {drug: adrenaline, name: Adrenaline, unit: mcg/kg/min}
      - {drug: milrinone, name: Milrinone, unit: mcg/kg/min}
    label: $name
    expr: first_known($drug, 0)
    unit: $unit

  $drug_duration:
    for_each:
      - {drug: vasopressin, name: Vasopressin}
      - {drug: dobutamine, name: Dobutamine}
      - {drug: adrenaline, name: Adrenaline}
      - {drug: milrinone, name: Milrinone}
    label: $name duration
    sum: $drug_hours
    from: daily
    where: day <= 4 and $drug > 0
    among: has_daily
    unit: hours

  $drug_dose:
    for_each:
      - {drug: vasopressin, name: Vasopressin, unit: U/min}
      - {drug: dobutamine, name: Dobutamine, unit: mcg/kg/min}
      - {drug: adrenaline, name: Adrenaline, unit: mcg/kg/min}
      - {drug: milrinone, name: Milrinone, unit: mcg/kg/min}
    label: $name dose
    mean: $drug_rate
    from: daily
    where: day <= 4
    unit: $unit

  # ---- Glucose and lactate (SL-16). The samples are numbered, to put them in order. ----

  bloods.sample:
    recode: visit
    map: {Day 1: 1, Day 2: 2, Day 4: 3, Day 6: 4, End of noradrenaline: 5}
