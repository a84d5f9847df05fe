# Definitions that differ from version 1.1's, in mends2/derive/.
derive:
  # Every time, and every study day, follows from this.
  time_0:
    expr: enrolment_time
    clauses: M1-01
    reading: Day 1 and time 0 are those of enrolment.

  # An inhaled anaesthetic also makes a patient surgical.
  surgical:
    expr: is_true(admission_reason == "Surgery" or surgery_before_icu or surgery_in_icu or inhaled_anaesthetic)
    clauses: M1-03
    reading: The SAP defines a surgical patient twice, in different terms. Meeting either definition is enough.

  arousal:
    label: RASS before study drug
    to: first_known(drug_start, randomisation_time)
    direction: before
    clauses: M1-03
    reading: For the never-treated, arousal is the last RASS before randomisation.

  # ---- Severity of illness. This version has the Glasgow Coma Scale. ----

  admission.apache:
    apache_ii: {gcs: gcs}
    clauses: M1-05
    reading: null

  # A missing part takes its next value within two days, or else 0 points.
  admission.sofa:
    label: SOFA
    sofa:
      pao2_fio2: pao2 / fio2
      spo2_fio2: spo2 / fio2
      platelets: platelets
      bilirubin: bilirubin
      creatinine: creatinine
      urine: urine
      gcs: gcs
      rass: rass_low
      map: map_low
      dopamine: dopamine
      dobutamine: dobutamine
      epinephrine: epinephrine
      norepinephrine: norepinephrine
    order_by: day
    fill_with:
      - {use: next, within: 2}
      - 0
    clauses: M1-05

  physiology:
    label: APACHE II acute physiology
    look_up: apache_physiology
    from: admission
    where: day == 1

  # On later days, it takes the nearest value within two days.
  days.sofa:
    sofa: {gcs: gcs}
    among: observed
    order_by: day
    fill_with:
      - {use: nearest, within: 2}
      - 0
    clauses: M1-05

  sofa:
    label: SOFA at ICU admission
    from: admission

  # Day 1 of `days` is the day of enrolment, so the table `entry` is not needed.
  sofa_without_cns:
    from: days
  entry: null
  entry.sofa: null

  # ---- Drugs. The lists differ, and prior exposure is by day, not by weight. ----

  medication.opioid:
    drugs: [Fentanyl, Morphine, Hydromorphone]
    clauses: M1-08

  medication.antipsychotic:
    drugs: [Haloperidol, Ziprasidone, Quetiapine, Aripiprazole, Olanzapine, Risperidone]
    clauses: M1-08

  weight_filled: null

  $drug_exposure:
    for_each: {drug: [propofol, dexmedetomidine, opioid, antipsychotic, benzodiazepine]}
    label: Prior mean daily $drug dose
    expr: $drug_before / max(calendar_days(icu_admission, enrolment_time), 1)
    clauses: [M1-03, M2-12]
    reading: >-
      Prior exposure is the total dose over the calendar days in ICU before that of enrolment, divided by their
      number.

  # Missing covariates are imputed many times, and not once (M1-04).
  education_filled: null
  iqcode_filled: null
  charlson_filled: null
  arousal_filled: null

  # ---- Mental status ----

  # There is no rule for a CAM-ICU that could not be assessed.
  days.mental:
    when_unable: null
    clauses: [M1-02, M2-08]
    reading: null

  days.status:
    using:
      [age, sex, bmi, education, english_first, insurance, charlson, physiology, drug_abuse, alcohol_abuse,
       had_benzodiazepine, antipsychotic, opioid, benzodiazepine, sofa_cardiovascular, creatinine, urine,
       platelets, rass_low, gcs, pf_ratio, sf_ratio, bilirubin, rass]
    neighbours: [mental, rass]
    clauses: [M1-02, M2-09]

  died_in_icu:
    label: Died in ICU
    any: is_true(icu_died)
    from: icu_stay

  # The figure of daily status splits death by its place.
  days.state:
    label: Daily status
    cases:
      Dead: null
      Died in ICU: dead and died_in_icu
      Died on a ward: dead and missing(discharge_time)
      Died after discharge: dead
      Comatose: status == "Comatose"  # unchanged; it is repeated so that the three new states go above it
    clauses: M2-39
    reading: Days alive in hospital are shown by mental status, in ICU and on a ward alike.

  # ---- Other outcomes ----

  kidney_dysfunction:
    any: is_true(creatinine > 2 or urine < 400)
    clauses: M1-06

  days.acidosis:
    expr: ph <= 7.2
    clauses: M1-06
    reading: >-
      Severe acidosis is a pH of 7.2 or less. A day with no test has none. Arrhythmia takes the heart rates of version
      1.1, since this one gives none.

  lachin:
    last_seen: null
    assessed: null
    clauses: M1-07
    reading: >-
      Survivors who were not assessed are left out. In the adjusted model, TICS is imputed for those assessed without
      it.
