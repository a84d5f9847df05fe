# The first version of the MENDS2 plan, written as its differences from the second. `null` removes an entry.
# The exports are SIMULATED; their paths are in mends2.yaml.
schema: 1
extends: mends2.yaml
id: mends2_v1_0
version: "1.0"
date: 2019-01-04

clauses:
  M1-01: The same exports, with time running from enrolment
  M1-02: Mental status without conflict rules, imputed from more predictors
  M1-03: One set of covariates for every model
  M1-04: Multiple imputation in every adjusted analysis
  M1-05: APACHE II and SOFA at ICU admission, and gaps in the daily SOFA
  M1-06: This version's kidney dysfunction, acidosis, shock and vasopressor use
  M1-07: Worst-rank composite of death and TICS, adjusted
  M1-08: Holds of study drug, employment, and this version's lists of drugs
  M1-09: This version's statements of power
  M2-03: null
  M2-10: null
  M2-11: null
  M2-22: null
  M2-05: Significant secondary and subgroup tests, against the number due to chance
  M2-08: Mental status from RASS and CAM-ICU
  M2-35: Safety endpoints  # followed from the day of enrolment, so whole calendar days are no deviation

derive:
  time_0: {expr: enrolment_time, clauses: M1-01, reading: Day 1 and time 0 are those of enrolment.}
  surgical:
    expr: is_true(admission_reason == "Surgery" or surgery_before_icu or surgery_in_icu or inhaled_anaesthetic)
    clauses: M1-03
    reading: The SAP defines a surgical patient twice, in different terms. Meeting either definition is enough.
  arousal:
    to: first_known(drug_start, randomisation_time)
    direction: before
    label: RASS before study drug
    clauses: M1-03
    reading: For the never-treated, arousal is the last RASS before randomisation.

  admission.apache: {apache_ii: {gcs: gcs}, reading: null, clauses: M1-05}
  admission.sofa:
    sofa:
      {pao2_fio2: pao2 / fio2, spo2_fio2: spo2 / fio2, platelets: platelets, bilirubin: bilirubin,
       creatinine: creatinine, urine: urine, gcs: gcs, rass: rass_low, map: map_low, dopamine: dopamine,
       dobutamine: dobutamine, epinephrine: epinephrine, norepinephrine: norepinephrine}
    order_by: day
    fill_with: [{use: next, within: 2}, 0]
    clauses: M1-05
  physiology: {look_up: apache_physiology, from: admission, where: day == 1}
  days.sofa: {sofa: {gcs: gcs}, among: observed, order_by: day, fill_with: [{use: nearest, within: 2}, 0], clauses: M1-05}
  sofa: {from: admission, label: SOFA at ICU admission}
  sofa_without_cns: {from: days}
  entry: null
  entry.sofa: null

  medication.opioid: {drugs: [Fentanyl, Morphine, Hydromorphone], clauses: M1-08}
  medication.antipsychotic: {drugs: [Haloperidol, Ziprasidone, Quetiapine, Aripiprazole, Olanzapine, Risperidone], clauses: M1-08}
  weight_filled: null
  $drug_exposure:
    for_each: {drug: [propofol, dexmedetomidine, opioid, antipsychotic, benzodiazepine]}
    expr: $drug_before / max(calendar_days(icu_admission, enrolment_time), 1)
    label: Prior mean daily $drug dose
    clauses: [M1-03, M2-12]
    reading: Prior exposure is the total dose over the calendar days in ICU before that of enrolment, divided by their number.
  education_filled: null
  iqcode_filled: null
  charlson_filled: null
  arousal_filled: null

  days.mental: {when_unable: null, reading: null, clauses: [M1-02, M2-08]}
  days.status:
    using:
      [age, sex, bmi, education, english_first, insurance, charlson, physiology, drug_abuse, alcohol_abuse, had_benzodiazepine,
       antipsychotic, opioid, benzodiazepine, sofa_cardiovascular, creatinine, urine, platelets, rass_low, gcs,
       pf_ratio, sf_ratio, bilirubin, rass]
    neighbours: [mental, rass]
    clauses: [M1-02, M2-09]
  died_in_icu: {any: is_true(icu_died), from: icu_stay}
  days.state:
    cases:
      Dead: null
      Died in ICU: dead and died_in_icu
      Died on a ward: dead and missing(discharge_time)
      Died after discharge: dead
      Comatose: status == "Comatose"  # as before; the three new states go above it
    label: Daily status
    clauses: M2-39
    reading: Days alive in hospital are shown by mental status, in ICU and on a ward alike.
  kidney_dysfunction: {any: is_true(creatinine > 2 or urine < 400), clauses: M1-06}
  days.acidosis: {expr: ph <= 7.2, clauses: M1-06, reading: "Severe acidosis is a pH of 7.2 or less. A day with no test has none. Arrhythmia takes the heart rates of version 1.1, since this one gives none."}
  lachin:
    last_seen: null
    assessed: null
    clauses: M1-07
    reading: Survivors who were not assessed are left out. In the adjusted model, TICS is imputed for those assessed without it.

covariates:
  $set:
    for_each:
      - {set: full, infections: [gram_positive, gram_negative, viral, fungal, culture_negative]}
      - {set: full_merged, infections: [gram_positive, gram_negative, viral_or_fungal, culture_negative]}
      - {set: full_single, infections: [infection]}
    terms:
      [rcs(age), rcs(education), rcs(iqcode), rcs(frailty), rcs(charlson), rcs(sofa_without_cns), categorical(arousal),
       rcs(propofol_exposure), rcs(dexmedetomidine_exposure), rcs(opioid_exposure), rcs(antipsychotic_exposure),
       rcs(benzodiazepine_exposure), surgical, $infections]
    clauses: [M1-03, M2-14, M2-15, M2-16]
  mortality: null
  mortality_merged: null
  mortality_single: null

imputations:
  covariates:
    variables: [education, iqcode, frailty, charlson, arousal]
    predictors:
      [age, sex, sofa_without_cns, surgical, propofol_exposure, dexmedetomidine_exposure, opioid_exposure, antipsychotic_exposure,
       benzodiazepine_exposure, gram_positive, gram_negative, viral, fungal, culture_negative, katz, faq,
       dcfd, vfd, icu_free_days, delirium_days, hyperactive_days, hypoactive_days, coma_days, survival, survival_event,
       icu_death, icu_death_event, hospital_death, hospital_death_event, icu_discharge, icu_discharge_event]
    by_arm: true  # IQCODE is tested for an interaction with the arm
    label: Imputation of the covariates
    clauses: M1-04
  six_months:
    variables:
      [tics_6m, digit_span_6m, logical_memory_1_6m, logical_memory_2_6m, similarities_6m, cowa_6m, hayling_6m,
       education, iqcode, frailty, charlson, arousal]
    predictors:
      [age, sex, sofa_without_cns, surgical, propofol_exposure, dexmedetomidine_exposure, opioid_exposure, antipsychotic_exposure,
       benzodiazepine_exposure, gram_positive, gram_negative, viral, fungal, culture_negative, katz_6m, faq_6m, eq5d_6m]
    reading: null
    clauses: [M1-04, M2-20]
  composite:
    population: treated
    variables: [tics_6m, education, iqcode, frailty, charlson, arousal]
    eligible: {tics_6m: assessed}
    predictors:
      [age, sex, sofa_without_cns, surgical, propofol_exposure, dexmedetomidine_exposure, opioid_exposure, antipsychotic_exposure,
       benzodiazepine_exposure, gram_positive, gram_negative, viral, fungal, culture_negative,
       survival, survival_event, digit_span_6m, logical_memory_1_6m, similarities_6m, faq_6m]
    label: Imputation for the worst-rank composite
    recompute: [lachin]
    clauses: [M1-04, M1-07]

analyses:
  # Analyses that are `like` these change with them.
  dcfd:
    models:
      adjusted: {imputation: covariates, medians_at: {arousal_filled: null, arousal: -2}}
      by: {imputation: covariates, subgroup: [rcs(age), rcs(iqcode), surgical]}
  survival:
    models:
      adjusted: {adjust: full, imputation: covariates}
      by: {adjust: full, imputation: covariates, subgroup: [rcs(age), rcs(iqcode), surgical]}
  icu_death: {models: {adjusted: {imputation: covariates}}}
  lachin: {clauses: M1-07, models: {adjusted: {method: ordinal, adjust: full, site: cluster, imputation: composite}}}

claims:
  dcfd: {power: 0.85, clauses: M1-09}
  mortality: {risks: [0.3, 0.18], clauses: M1-09}
  dcfd_at_530: null
  mortality_at_530: null
chance: {roles: [secondary]}

report:
  figures:
    missingness: {missingness: [outcomes, covariates]}
  tables:
    imputed:
      clauses: [M2-09, M2-38]
      rows:
        - {count: status_imputed, table: study_days, among: not (dead or discharged), label: Hospital days with mental status imputed}
        - {count: sofa_imputed, table: study_days, among: observed, label: Days followed in hospital with a part of SOFA filled by rule}
    open_label: {note: "Doses are daily totals, so day 1 includes the hours before enrolment."}
    holds:
      label: Temporary holds of study drug
      clauses: M1-08
      population: treated
      rows: [{events: study_drug, where: drug_held, each: hold_reason, label: Days with a hold}]
    work_and_memory:
      label: Employment and combined memory at 6 months
      clauses: M1-08
      population: followed
      table: followup
      rows_are: interviews
      rows: [employment, {expr: logical_memory_1 + logical_memory_2, label: Logical Memory I and II together}]
    shock:
      label: Severity of shock, and vasopressors
      clauses: [M1-06, M2-37]
      rows:
        - {column: sofa_cardiovascular, per_patient: mean, label: Mean daily cardiovascular SOFA}
        - {column: map_low, per_patient: mean, label: Mean daily lowest MAP, unit: mmHg}
        - {expr: sofa_cardiovascular >= 2, per_patient: sum, label: Days of vasopressors or inotropes}
        - {column: sofa_cardiovascular, among: sofa_cardiovascular >= 2, per_patient: mean, label: Mean cardiovascular SOFA on those days}
  sections:
    treatment: {show: [study_drug, holds, sedation, open_label, bundle, noncompliance]}
    secondary: {show: [outcomes, vfd, survival, tics, six_months, work_and_memory, organs]}
