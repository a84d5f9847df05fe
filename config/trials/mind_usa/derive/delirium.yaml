# From each assessment to each day's mental status, and from those to the primary outcome.
# An entry with `for_each` is repeated for each item of its list, with the item in the place of the $name.
derive:
  # ---- Open-label drugs, which help to impute a missing status ----

  medication.benzodiazepine:
    label: Benzodiazepines as midazolam
    equivalents: midazolam
    drugs: [Midazolam, Lorazepam, Diazepam]
    drug: med_drug
    dose: med_dose
    clauses: MU-06

  medication.opioid:
    label: Opioids as fentanyl
    equivalents: fentanyl
    drugs: [Fentanyl, Morphine, Hydromorphone]
    drug: med_drug
    dose: med_dose
    clauses: MU-06

  medication.antipsychotic:
    label: Antipsychotics as haloperidol
    equivalents: haloperidol
    drugs: [Haloperidol, Ziprasidone, Quetiapine, Aripiprazole, Olanzapine, Risperidone]
    drug: med_drug
    dose: med_dose
    clauses: MU-06

  days.$class:
    for_each: {class: [benzodiazepine, opioid, antipsychotic]}
    label: Daily $class dose
    sum: $class
    from: medication
    same: {date: med_date}
    among: observed

  days.$drug:
    for_each: {drug: [Clonazepam, Dexmedetomidine, Propofol, Remifentanil, Oxycodone]}
    label: $drug given that day
    sum: med_dose
    from: medication
    where: med_drug == "$drug"
    same: {date: med_date}
    among: observed

  # ---- Mental status ----

  # A day is delirious if any assessment was; failing that, comatose if any was; and failing that, normal.
  days.mental:
    label: Mental status
    mental_status:
      rass: rass
      positive: cam == "Positive"
      negative: cam == "Negative"
      unable: cam == "Unable to assess"
    from: assessments
    same: {date: assessed_at}
    clauses: MU-07

  days.dead:
    label: Dead by the end of the day
    expr: is_true(date >= date(death_time))

  days.discharged:
    label: Discharged from hospital before the day
    expr: is_true(date > date(discharge_time))

  days.rass:
    label: First RASS of the day
    expr: first_known(rass_1, rass_2)

  # Every day alive in hospital needs a status, or a gap would count as a free day.
  # The `neighbours` are predictors taken from the day before and the day after.
  days.status:
    label: Mental status, with gaps imputed
    impute: mental
    where: between(day, 1, 14) and not (dead or discharged)
    using:
      [age, sex, bmi, education, english, insurance, home_antipsychotic, charlson, frailty, physiology,
       Clonazepam, Dexmedetomidine, Propofol, Remifentanil, Oxycodone, antipsychotic, benzodiazepine, opioid,
       antibiotic, anxiolytic, statin, sofa_cardiovascular, creatinine, urine, platelets, rass_low, gcs,
       pf_ratio, sf_ratio, bilirubin, rass]
    neighbours: [mental, rass]
    order_by: day
    draw: true
    clauses: MU-07
    reading: >-
      A missing day's status is drawn from a polytomous model of the predictors known for that day, fitted to the
      randomised patients' study days. Hospital days after withdrawal are imputed too.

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
    where: 1 <= day <= 14 and not is_true(date(death_time) < date(randomisation_time))

  # ---- The primary outcome. Those who were never randomised have no study days, and so no value. ----

  dcfd:
    label: Delirium/coma-free days
    count: state in ["Normal", "Discharged"]
    from: study_days
    if_none: NA
    complete: true
    clauses: MU-12
    reading: Days alive after discharge from hospital are free. The day of death is not.

  # ---- Its parts (MU-13) ----

  delirium_days:
    label: Days of delirium
    count: status == "Delirious"
    from: study_days
    if_none: NA
    clauses: MU-13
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
