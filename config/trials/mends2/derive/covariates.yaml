# Open-label drugs and infections, and then the gaps in the covariates.
# An entry with `for_each` is repeated for each item of its list, with the item in the place of the $name.
derive:
  # ---- Open-label drugs. The table `medication` has a row for each drug given on a day. ----

  medication.benzodiazepine:
    label: Benzodiazepines as midazolam
    equivalents: midazolam
    drugs: [Midazolam, Lorazepam, Diazepam]
    drug: med_drug
    dose: med_dose
    clauses: M2-12

  medication.opioid:
    label: Opioids as fentanyl
    equivalents: fentanyl
    drugs: [Fentanyl, Morphine, Remifentanil, Hydromorphone]
    drug: med_drug
    dose: med_dose
    clauses: M2-12

  medication.antipsychotic:
    label: Antipsychotics as haloperidol
    equivalents: haloperidol
    drugs: [Haloperidol, Ziprasidone, Quetiapine, Olanzapine, Risperidone]
    drug: med_drug
    dose: med_dose
    clauses: M2-12

  medication.propofol:
    label: Dose of propofol
    expr: med_dose if med_drug == "Propofol" else 0

  medication.dexmedetomidine:
    label: Dose of dexmedetomidine
    expr: med_dose if med_drug == "Dexmedetomidine" else 0

  medication.midazolam:
    label: Dose of midazolam
    expr: med_dose if med_drug == "Midazolam" else 0

  medication.fentanyl:
    label: Dose of fentanyl
    expr: med_dose if med_drug == "Fentanyl" else 0

  # Each study day's total, for the imputation of mental status (M2-09) and the table of open-label drugs (M2-33).
  days.$drug:
    for_each: {drug: [benzodiazepine, opioid, antipsychotic, propofol, dexmedetomidine, midazolam, fentanyl]}
    label: Daily $drug dose
    sum: $drug
    from: medication
    same: {date: med_date}
    among: observed

  # Prior exposure runs from ICU admission to the midnight before enrolment (M2-12).
  $drug_before:
    for_each: {drug: [propofol, dexmedetomidine, opioid, antipsychotic, benzodiazepine]}
    label: Total $drug dose before enrolment
    sum: $drug
    from: medication
    where: date(icu_admission) <= med_date < date(enrolment_time)

  weight_filled:
    label: Weight (kg) with gaps imputed
    impute: weight
    using: [age, sex, height]
    clauses: M2-10

  # The cube root lessens the pull of very large doses.
  $drug_exposure:
    for_each: {drug: [propofol, dexmedetomidine, opioid, antipsychotic, benzodiazepine]}
    label: Prior $drug dose per kg, cube root
    expr: cbrt($drug_before / weight_filled)
    clauses: M2-12

  had_benzodiazepine:
    label: Benzodiazepine before enrolment
    expr: benzodiazepine_before > 0

  # The imputation of mental status counts up to the midnight before day 1 instead (M2-09).
  benzodiazepine_before_day_1:
    label: Benzodiazepine before day 1
    any: benzodiazepine > 0
    from: medication
    where: date(icu_admission) <= med_date < date(time_0)

  # ---- Infection ----

  # Cultures count from 48 hours before enrolment to the end of day 14, or of treatment if that comes first.
  infections:
    label: Window for infections
    rows_of: culture
    where: >-
      add_hours(enrolment_time, -48) <= culture_time
      < min_known(add_days(date(time_0), 14), discontinued_time, withdrawal_time, discharge_time, death_time)
    clauses: M2-14
    reading: Withdrawal from treatment, which ends the window for infections, is the permanent stop of study drug.

  # A patient may have several types (M2-14).
  gram_positive:
    label: Gram positive infection
    any: organism == "Gram positive"
    from: infections

  gram_negative:
    label: Gram negative infection
    any: organism == "Gram negative"
    from: infections

  viral:
    label: Viral infection
    any: organism == "Viral"
    from: infections

  fungal:
    label: Fungal infection
    any: organism == "Fungal"
    from: infections

  # The first fallback merges these two (M2-16).
  viral_or_fungal:
    label: Viral or fungal infection
    expr: viral or fungal

  culture_negative:
    label: Culture-negative infection
    expr: not (gram_positive or gram_negative or viral_or_fungal)

  # The second fallback has a single variable.
  infection:
    label: Type of infection
    cases:
      Gram positive: gram_positive
      Gram negative: gram_negative
      Viral or fungal: viral_or_fungal
    otherwise: Culture negative
    clauses: M2-16
    reading: >-
      In the single infection variable, a patient with several types has the first of Gram positive, Gram negative,
      and viral or fungal.

  # ---- Missing covariates are imputed once, from the other baseline values (M2-10) ----

  $covariate_filled:
    for_each:
      - {covariate: education, name: Years of education}
      - {covariate: iqcode, name: IQCODE}
      - {covariate: charlson, name: Charlson comorbidity index}
      - {covariate: arousal, name: RASS at randomisation}
    label: $name with gaps imputed
    impute: $covariate
    using: [age, sex, bmi, education, english_first, insurance, iqcode, katz, faq, charlson, sofa_without_cns, surgical]
    clauses: M2-10
