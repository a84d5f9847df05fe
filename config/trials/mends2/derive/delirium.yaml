# From each assessment to each day's mental status, and from those to the primary outcome.
derive:
  # A day is delirious if any assessment was; failing that, comatose if any was; and failing that, normal.
  # `when_unable` gives the status at each RASS when CAM-ICU could not be assessed.
  days.mental:
    label: Mental status
    mental_status:
      rass: rass
      positive: cam == "Positive"
      negative: cam == "Negative"
      unable: cam == "Unable to assess"
    from: assessments
    same: {date: assessed_at}
    when_unable: {-3: Delirious, -2: Delirious, -1: Normal, 0: Normal}
    clauses: M2-08
    reading: RASS decides between delirious and normal only when CAM-ICU is "unable to assess".

  days.dead:
    label: Dead by the end of the day
    expr: is_true(date >= date(death_time))

  days.discharged:
    label: Discharged from hospital before the day
    expr: is_true(date > date(discharge_time))

  # The day's first known value of each sign, as a predictor of a missing status (M2-09).
  days.$sign:
    for_each:
      - {sign: rass, name: RASS}
      - {sign: cpot, name: pain score (CPOT)}
      - {sign: cam_f1, name: CAM-ICU feature 1}
      - {sign: cam_f2, name: CAM-ICU feature 2}
      - {sign: cam_f3, name: CAM-ICU feature 3}
      - {sign: cam_f4, name: CAM-ICU feature 4}
    label: First $name of the day
    expr: first_known($sign_1, $sign_2)

  # Every day alive in hospital needs a status, or a gap would count as a free day.
  # The `neighbours` are predictors taken from the day before and the day after.
  days.status:
    label: Mental status, with gaps imputed
    impute: mental
    where: between(day, 1, 14) and not (dead or discharged)
    using:
      [age, sex, bmi, education, english_first, insurance, charlson, benzodiazepine_before_day_1,
       antipsychotic, opioid, benzodiazepine, sofa_cardiovascular, creatinine, platelets, pf_ratio, sf_ratio,
       bilirubin, rass, cpot, cam_f1, cam_f2, cam_f3, cam_f4]
    neighbours: [mental, rass, cpot, cam_f1, cam_f2, cam_f3, cam_f4]
    order_by: day
    draw: true
    clauses: M2-09
    reading: >-
      A missing day's status is drawn from a polytomous model of the predictors known for that day. Hospital days
      after withdrawal are imputed too.

  # The first case that holds is the day's state.
  days.state:
    label: Status
    cases:
      Dead: dead
      Comatose: status == "Comatose"
      Delirious: status == "Delirious"
      Normal: status == "Normal"
      Discharged: discharged

  study_days:
    label: Study days 1 to 14
    rows_of: days
    where: 1 <= day <= 14 and not is_true(date(death_time) < date(time_0))

  # ---- The primary outcome ----

  dcfd:
    label: Delirium/coma-free days
    count: state in ["Normal", "Discharged"]
    from: study_days
    if_none: NA
    complete: true
    clauses: M2-17
    reading: Days alive after discharge from hospital are free. The day of death is not.

  # ---- Its parts, which are exploratory outcomes (M2-25) ----

  delirium_days:
    label: Days of delirium
    count: status == "Delirious"
    from: study_days
    if_none: NA
    clauses: M2-25
    reading: >-
      A day with both delirium and coma counts towards both durations. Delirium that was imputed, or recorded without
      a positive CAM-ICU and a RASS, has no subtype.

  # Delirium is hyperactive at a RASS of +1 to +4, and hypoactive at -3 to 0.
  hyperactive_days:
    label: Days of hyperactive delirium
    count: mental_hyperactive
    from: study_days
    if_none: NA

  hypoactive_days:
    label: Days of hypoactive delirium
    count: mental_hypoactive
    from: study_days
    if_none: NA

  coma_days:
    label: Days of coma
    count: mental_coma or status == "Comatose"
    from: study_days
    if_none: NA
