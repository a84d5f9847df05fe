# MIND-USA, following the trial's published analysis plan.
# The exports are SIMULATED. To use real ones, change the paths under `sources` and map any fields whose names differ.
# `for_each` repeats an entry, filling in each $name. `&name` marks a passage, and `*name` uses it again.
schema: 1
id: mind_usa
title: "MIND-USA: haloperidol, ziprasidone or placebo for delirium in critical illness"
seed: 1211522

clauses:
  MU-01: Flow of consented and randomised patients
  MU-02: Baseline characteristics by arm, and against those who were not randomised
  MU-03: Statements of power
  MU-04: APACHE II at ICU admission, with substitutes and a look ahead
  MU-05: SOFA at ICU admission and on each day, with substitutes and rules for gaps
  MU-06: Drug equivalents
  MU-07: Mental status from RASS and CAM-ICU, with single imputation of missing days
  MU-08: Time on ventilation, and liberation from it
  MU-09: Covariates, their splines and their redundancy
  MU-10: Multiple imputation if over 5% of any covariate is missing
  MU-11: Days alive without delirium or coma, by rank tests
  MU-12: Days alive without delirium or coma, adjusted
  MU-13: Days of delirium, of its two subtypes, and of coma
  MU-14: Severity of shock
  MU-15: Survival to 30 days, 90 days and a year
  MU-16: Time to final, successful ICU discharge
  MU-17: Time to successful hospital discharge
  MU-18: Time to liberation from ventilation
  MU-19: Time to ICU readmission
  MU-20: Who was censored, and when
  MU-21: Hospital readmission within a year
  MU-22:
    summary: Cognition, function, quality of life and PTSD at 3 and 12 months
    partial: The telephone CAM, employment and use of health care are described but not modelled, since they are not scores.
  MU-23: Weights for death and attrition
  MU-24: Worst-rank composites of the long-term scores
  MU-25: Torsades de pointes, extrapyramidal symptoms and neuroleptic malignant syndrome
  MU-26: Adherence, by patient
  MU-27: Adherence, by dose
  MU-28: Protocol noncompliance
  MU-29: Compliance with the ABCDE bundle
  MU-30: Modification of the effect by age, sepsis, prior cognition and surgery
  MU-31: Graphical checks of the models
  MU-32: Missing data, and the distributions of the covariates
  MU-33:
    summary: Versions of the software and the plan, and the state of the data
    deviates: The SAP names R. These results are from prespec, in Python; prespec verify --against r fits the models again in R.

sources:
  patients:
    path: example:mind_usa/inhospital.csv
    dictionary: example:mind_usa/inhospital_dictionary.csv
    time_zone: America/Chicago  # serves every source; for sites in several zones, export times with their offsets
    tables:
      assessments: {forms: daily, long: assessment, columns: {assessed_at: assessed_#, rass: rass_#, cam: cam_#}}
  followup: {path: "example:mind_usa/followup.csv", dictionary: "example:mind_usa/followup_dictionary.csv"}
  exclusions: {path: "example:mind_usa/exclusions.csv", dictionary: "example:mind_usa/exclusions_dictionary.csv"}
  allocation: {path: "example:mind_usa/allocation.csv"}

design: {id: id, arm: arm, control: Placebo, site: site, allocation: allocation, randomised: known(randomisation_time)}

checks:
  order: [[hospital_admission, icu_admission, enrolment_time, randomisation_time, discharge_time, death_time]]
  episodes: {icu_stay: {start: icu_in, end: icu_out}, ventilation: {start: vent_start, end: vent_end}}
  rules:
    dose_units:
      table: medication
      expect: (med_unit == "mcg") == (med_drug in ["Fentanyl", "Remifentanil", "Dexmedetomidine"])
      fatal: true
    discharge_dated: {expect: hospital_outcome != "Discharged alive" or known(discharge_time)}
    death_dated: {expect: hospital_outcome != "Died in hospital" or (known(death_time) and missing(discharge_time))}
    icu_stay_closed: {table: icu_stay, expect: known(icu_out) or missing(discharge_time)}

derive:
  randomised: {cases: {Randomised: known(randomisation_time)}, otherwise: Not randomised, label: After consent}

  # Before enrolment
  bmi: {expr: weight / (height / 100) ^ 2, label: Body mass index, unit: kg/m2}
  iqcode: {questionnaire: iqcode_1..16, score: mean, max_missing: 15, label: IQCODE}
  katz: &katz {questionnaire: katz_1..6, score: sum, max_missing: 5, label: Katz ADL}
  faq: &faq {questionnaire: faq_1..10, score: sum, max_missing: 9, label: FAQ}
  charlson:
    charlson:
      {myocardial_infarction: comorbidity___1, heart_failure: comorbidity___2, peripheral_vascular: comorbidity___3,
       cerebrovascular: comorbidity___4, dementia: comorbidity___5, pulmonary: comorbidity___6,
       connective_tissue: comorbidity___7, ulcer: comorbidity___8, mild_liver: comorbidity___9, diabetes: comorbidity___10,
       hemiplegia: comorbidity___11, renal: comorbidity___12, diabetes_with_damage: comorbidity___13,
       tumour: comorbidity___14, leukaemia: comorbidity___15, lymphoma: comorbidity___16,
       severe_liver: comorbidity___17, metastatic: comorbidity___18, aids: comorbidity___19}
  surgical: {expr: is_true(admission_reason == "Surgery" or surgery_before_icu or surgery_in_icu), label: Medical or surgical}
  arousal: {nearest: rass, from: assessments, time: assessed_at, to: randomisation_time, label: RASS at randomisation}

  # Severity of illness
  admission: {calendar: icu_admission, days: [1, 4], join: {daily: daily_date}}
  admission.apache:
    apache_ii:
      {temperature: [temp_low, temp_high], map: [map_low, map_high], heart_rate: [hr_low, hr_high],
       respiratory_rate: [rr_low, rr_high], sodium: sodium, potassium: potassium, creatinine: creatinine,
       acute_renal_failure: acute_renal_failure, haematocrit: haematocrit, white_cells: wbc, ph: ph,
       bicarbonate: bicarbonate, pao2: pao2, fio2: fio2, paco2: paco2, spo2: spo2, gcs: gcs, rass: rass_low, age: age,
       chronic_illness: chronic_organ_failure, elective_surgery: admission_type == "Elective surgery"}
    order_by: day
    fill_with: [next, 0]
    clauses: MU-04
  admission.sofa:
    sofa: &sofa
      {pao2_fio2: pao2 / fio2, spo2_fio2: spo2 / fio2, platelets: platelets, bilirubin: bilirubin,
       creatinine: creatinine, urine: urine, gcs: gcs, rass: rass_low, map: map_low, dopamine: dopamine,
       dobutamine: dobutamine, epinephrine: epinephrine, norepinephrine: norepinephrine}
    order_by: day
    fill_with: [{use: next, within: 2}, 0]
    clauses: MU-05
  apache: {look_up: apache, from: admission, where: day == 1, label: APACHE II at ICU admission}
  physiology: {look_up: apache_physiology, from: admission, where: day == 1}
  sofa: {look_up: sofa, from: admission, where: day == 1, label: SOFA at ICU admission}
  days: {calendar: randomisation_time, days: [-1, 20], join: {daily: daily_date}}
  days.observed:  # whether or not the day's form was filled in
    expr: date >= date(icu_admission) and not is_true(date > min_known(discharge_time, death_time, withdrawal_time))
  days.sofa: {sofa: *sofa, among: observed, order_by: day, fill_with: [{use: nearest, within: 2}, 0], clauses: MU-05}
  days.pf_ratio: {expr: pao2 / fio2}
  days.sf_ratio: {expr: spo2 / fio2}
  sofa_without_cns: {look_up: sofa_without_cns, from: days, where: day == 1, label: SOFA at randomisation without CNS}

  # Open-label drugs
  medication.benzodiazepine:
    {equivalents: midazolam, drugs: [Midazolam, Lorazepam, Diazepam], drug: med_drug, dose: med_dose, clauses: MU-06}
  medication.opioid:
    {equivalents: fentanyl, drugs: [Fentanyl, Morphine, Hydromorphone], drug: med_drug, dose: med_dose, clauses: MU-06}
  medication.antipsychotic:
    {equivalents: haloperidol, drugs: [Haloperidol, Ziprasidone, Quetiapine, Aripiprazole, Olanzapine, Risperidone],
     drug: med_drug, dose: med_dose, clauses: MU-06}
  days.$class:
    for_each: {class: [benzodiazepine, opioid, antipsychotic]}
    sum: $class
    from: medication
    same: {date: med_date}
    among: observed
  days.$Drug:
    for_each: {Drug: [Clonazepam, Dexmedetomidine, Propofol, Remifentanil, Oxycodone]}
    sum: med_dose
    from: medication
    where: med_drug == "$Drug"
    same: {date: med_date}
    among: observed

  # Delirium and coma
  days.mental:
    mental_status: {rass: rass, positive: cam == "Positive", negative: cam == "Negative", unable: cam == "Unable to assess"}
    from: assessments
    same: {date: assessed_at}
    label: Mental status
    clauses: MU-07
  days.dead: {expr: is_true(date >= date(death_time))}
  days.discharged: {expr: is_true(date > date(discharge_time))}
  days.rass: {expr: "first_known(rass_1, rass_2)"}
  days.status:
    impute: mental
    where: between(day, 1, 14) and not (dead or discharged)
    using:
      [age, sex, bmi, education, english, insurance, home_antipsychotic, charlson, frailty, physiology,
       Clonazepam, Dexmedetomidine, Propofol, Remifentanil, Oxycodone, antipsychotic, benzodiazepine, opioid, antibiotic,
       anxiolytic, statin, sofa_cardiovascular, creatinine, urine, platelets, rass_low, gcs, pf_ratio, sf_ratio, bilirubin, rass]
    label: Mental status, with gaps imputed
    neighbours: [mental, rass]
    order_by: day
    draw: true
    clauses: MU-07
    reading: >-
      A missing day's status is drawn from a polytomous model of the predictors known for that day, fitted to the
      randomised patients' study days. Hospital days after withdrawal are imputed too.
  days.state:
    cases: {Dead: dead, Comatose: status == "Comatose", Delirious: status == "Delirious", Normal: status == "Normal", Discharged: discharged}
    label: Status
  study_days: {rows_of: days, where: 1 <= day <= 14 and not is_true(date(death_time) < date(randomisation_time))}
  dcfd:
    count: state in ["Normal", "Discharged"]
    from: study_days
    if_none: NA  # those never randomised have no study days
    complete: true
    label: Delirium/coma-free days
    clauses: MU-12
    reading: Days alive after discharge from hospital are free. The day of death is not.
  delirium_days:
    count: status == "Delirious"
    from: study_days
    if_none: NA
    label: Days of delirium
    clauses: MU-13
    reading: >-
      A day with both delirium and coma counts towards both durations. Delirium that was imputed, or
      recorded without a positive CAM-ICU and a RASS, has no subtype.
  hyperactive_days: {count: mental_hyperactive, from: study_days, if_none: NA, label: Days of hyperactive delirium}
  hypoactive_days: {count: mental_hypoactive, from: study_days, if_none: NA, label: Days of hypoactive delirium}
  coma_days: {count: mental_coma or status == "Comatose", from: study_days, if_none: NA, label: Days of coma}

  # Study drug, and the days on which safety and shock are followed
  study_drug.given: {expr: dose_action == "Given"}
  days.volume: {sum: dose_volume, from: study_drug, where: given, same: {date: dose_time}, unit: mL}
  doses: {count: given, from: study_drug, label: Doses given}
  days.dosed: {any: given, from: study_drug, same: {date: dose_time}}
  drug_days: {count: dosed, from: days, label: Days of study drug}
  last_drug_day: {max: day, from: days, where: dosed, if_none: 0}
  safety_days: {rows_of: days, where: "observed and 1 <= day <= max(14, last_drug_day + 4)"}
  mean_cv_sofa: {mean: sofa_cardiovascular, from: safety_days, label: Mean daily cardiovascular SOFA}
  mean_lowest_map: {mean: map_low, from: safety_days, label: Mean daily lowest MAP, unit: mmHg}

  # Times to events
  withdrew_early: {expr: known(withdrawal_time) and not is_true(withdrawal_time >= discharge_time), label: Withdrew in hospital}
  untraced: {expr: withdrawal_time, among: missing(discharge_time) and missing(death_time), label: Withdrawal in hospital with no later news}
  last_seen: {expr: "max_known(last_alive, withdrawal_time, discharge_time)", label: Last known alive}
  death_$day:
    for_each: {day: [30, 90, 365]}
    time_to: death_time
    called: Death
    since: randomisation_time
    until: untraced
    last_seen: last_seen
    horizon: $day
    censor_at: $day.01
    label: Time to death within $day days
  icu_stay.last_in: {max: icu_in}
  icu_stay.left_alive: {expr: icu_out, among: not is_true(icu_died or icu_out >= death_time)}
  icu_ready:
    look_up: first_known(icu_ready, left_alive)
    from: icu_stay
    where: icu_in == last_in
    label: Readiness for final ICU discharge
    clauses: MU-16
    reading: >-
      Where no order for transfer is recorded, leaving ICU alive stands for it. For a patient who withdrew in
      hospital, the final ICU stay is the last one recorded.
  icu_discharge:
    time_to: icu_ready
    called: Final ICU discharge
    <<: &successful
      {since: randomisation_time, competing: {Death: death_time}, unless_followed_by: {Death: 48 hours},
       until: untraced, last_seen: last_seen, horizon: 90, censor_at: 90.01}
    label: Time to final ICU discharge
    clauses: [MU-16, MU-17, MU-18]
    reading: >-
      A discharge or liberation is successful only if the patient was followed for the 48 hours after it. One who
      withdraws or is lost sooner is censored then.
  hospital_discharge: {time_to: discharge_time, called: Hospital discharge, <<: *successful, label: Time to hospital discharge}
  ventilated:
    episodes: ventilation
    start: vent_start
    end: vent_end
    ongoing: >-
      is_true(vent_outcome == "Left hospital ventilated" or vent_end >= discharge_time
      or (missing(vent_end) and (vent_outcome == "Died" or (missing(vent_outcome) and withdrew_early))))
    bridge: 48 hours
    until: death_time
    label: Episodes of ventilation
    clauses: MU-08
  ventilator_days:
    time_in: ventilated
    since: randomisation_time
    until: discharge_time
    among: missing(untraced)
    label: Time on ventilation
    clauses: MU-08
    reading: Time on ventilation runs to the end of the hospital stay, so it is unknown for those who withdrew in hospital.
  ventilated_early:
    any: vent_start <= add_hours(randomisation_time, 24) and not is_true(vent_end < randomisation_time)
    from: ventilation
    label: Ventilated at or within 24 hours
  liberated: {min: end, from: ventilated, where: ended and end >= randomisation_time}
  ventilation_dated: {all: known(ended), from: ventilated, where: not is_true(start > liberated)}
  liberation:
    time_to: liberated
    called: Liberation
    among: ventilated_early and ventilation_dated
    since: randomisation_time
    competing: {Death: death_time, Hospital discharge: discharge_time}
    unless_followed_by: {Death: 48 hours}
    until: untraced
    last_seen: last_seen
    horizon: 30
    censor_at: 30.01
    label: Time to liberation
    clauses: MU-08
    reading: >-
      Ventilation that ends only at discharge from hospital is a discharge without liberation. A patient who leaves
      hospital unventilated is taken to stay so.
  left_icu: {min: left_alive, from: icu_stay, where: left_alive >= randomisation_time}
  back_in_icu: {min: icu_in, from: icu_stay, where: icu_in >= left_icu}
  icu_readmission:
    {time_to: back_in_icu, called: ICU readmission, since: left_icu, competing: {Death: death_time, Hospital discharge: discharge_time},
     until: untraced, horizon: 90, censor_at: 90.01, label: Time to ICU readmission}

  # Three and twelve months
  followup.month: {recode: redcap_event_name, map: {month_3_arm_1: 3, month_12_arm_1: 12}}
  followup.katz: *katz
  followup.faq: *faq
  followup.eq5d: {eq5d: [eq5d_mobility, eq5d_self_care, eq5d_activities, eq5d_pain, eq5d_anxiety], value_set: us_3l}
  followup.adl: {expr: round(katz)}  # whole numbers, so that they can be modelled as counts
  followup.iadl: {expr: round(faq)}
  followup.pcl:
    questionnaire: pcl_1..17
    score: sum
    max_missing: 3
    label: PTSD Checklist
    clauses: MU-22
    reading: >-
      The SAP has no rules for scoring. A missing item takes the mean of the patient's others: up to three in the PTSD
      Checklist, and any number in IQCODE, Katz ADL and FAQ. The last two are rounded at follow-up. EQ-5D has US values.
  alive_$month:
    for_each: &visits [{month: 3, day: 90}, {month: 12, day: 365}]
    expr: not is_true(death_$day_event == 1)
    label: Survival to $month months
  assessed_$month:
    for_each: *visits
    any: count_known(tics, digit_span, similarities, logical_memory_1, logical_memory_2, cowa, hayling, adl, iadl, eq5d, pcl) > 0
    from: followup
    where: month == $month
  $score_$month:
    for_each:  # every score at each visit; `ranked` is the score turned so that higher is better and none is negative
      - *visits
      - &scores
        - {score: tics, name: TICS, ranked: tics}
        - {score: digit_span, name: Digit Span, ranked: digit_span}
        - {score: similarities, name: Similarities, ranked: similarities}
        - {score: logical_memory_1, name: Immediate paragraph recall, ranked: logical_memory_1}
        - {score: logical_memory_2, name: Delayed paragraph recall, ranked: logical_memory_2}
        - {score: cowa, name: Controlled Oral Word Association, ranked: cowa}
        - {score: hayling, name: Hayling test, ranked: hayling}
        - {score: adl, name: Katz ADL, ranked: 12 - adl}
        - {score: iadl, name: FAQ, ranked: 30 - iadl}
        - {score: eq5d, name: EQ-5D-3L utility, ranked: 1 + eq5d}
        - {score: pcl, name: PTSD Checklist, ranked: 85 - pcl}
    look_up: $score
    from: followup
    where: month == $month
    label: $name at $month months
  $score_$month_ranked:
    for_each: [*visits, *scores]
    worst_rank: $ranked_$month  # such as 12 - adl_3
    since: randomisation_time
    death: death_time
    day: $day
    label: Death or $name at $month months
  $covariate_filled:
    for_each: {covariate: [iqcode, frailty, charlson, arousal]}
    impute: $covariate
    using: [age, sex, education, iqcode, frailty, charlson, katz, faq]
    among: known(randomisation_time)
  asked_at_a_year: {any: known(readmitted), from: followup, where: month == 12}
  readmitted: {any: readmitted, from: followup, complete: true, among: asked_at_a_year, label: Readmitted to hospital within a year}

labels:
  surgical: {levels: {0: Medical, 1: Surgical}}

populations:
  ventilated: {where: known(randomisation_time) and ventilated_early, label: Ventilated at or within 24 hours of randomisation, clauses: MU-18}
  left_icu: {where: known(left_icu), label: Left ICU alive and in the study, clauses: MU-19}

covariates:
  baseline:
    terms: [rcs(age), rcs(iqcode), rcs(frailty), rcs(charlson), rcs(sofa_without_cns), rcs(arousal)]
    redundancy: {r2: 0.9}
    clauses: MU-09
    label: Baseline covariates
    reading: The SAP gives no cut-off for redundancy, so it is an adjusted R2 of 0.9. RASS is taken as continuous.
  attrition:
    terms: [rcs(age), rcs(iqcode_filled), rcs(frailty_filled), rcs(charlson_filled), rcs(sofa_without_cns), rcs(arousal_filled)]
    label: Predictors of death and attrition
    clauses: MU-23
    reading: >-
      Survival, then reply, is modelled on the arm and the covariates, singly imputed so that everyone has a weight.
      Those not known to have died count as survivors who did not reply.

imputations:
  covariates:
    variables: [age, iqcode, frailty, charlson, sofa_without_cns, arousal]
    predictors:
      [sex, apache, severe_sepsis, surgical, dcfd, delirium_days, hyperactive_days, hypoactive_days, coma_days, mean_cv_sofa,
       mean_lowest_map, death_365, death_365_event, icu_discharge, icu_discharge_event, hospital_discharge, hospital_discharge_event]
    by_arm: true  # age and IQCODE are tested for an interaction with the arm
    label: Imputation of the covariates
    only_if: {missing_over: 0.05}
    clauses: MU-10

analyses:
  dcfd:
    label: Delirium/coma-free days
    role: primary
    outcome: {column: dcfd}
    models:
      ranks: {method: kruskal_wallis, clauses: MU-11}
      pairs: {method: dunn, alpha: 0.025, only_if: significant(ranks), clauses: MU-11}
      adjusted: {method: ordinal, adjust: baseline, site: cluster, imputation: covariates, overall_alpha: 0.05, alpha: 0.025, medians: true, clauses: MU-12}
      by: {method: ordinal, adjust: baseline, site: cluster, imputation: covariates, subgroup: [rcs(age), severe_sepsis, rcs(iqcode), surgical],
           clauses: MU-30, reading: Modification of the effect is tested for this outcome and for death by day 90.}
  delirium_days:
    label: Days of delirium
    role: secondary
    clauses: MU-13
    outcome: {column: delirium_days}
    models:
      ranks: {method: kruskal_wallis}
      adjusted: {method: ordinal, adjust: baseline, site: cluster, imputation: covariates}
  hyperactive_days: {like: delirium_days, label: Days of hyperactive delirium, role: exploratory, clauses: MU-13, outcome: {column: hyperactive_days}}
  hypoactive_days: {like: delirium_days, label: Days of hypoactive delirium, role: exploratory, clauses: MU-13, outcome: {column: hypoactive_days}}
  coma_days: {like: delirium_days, label: Days of coma, role: exploratory, clauses: MU-13, outcome: {column: coma_days}}
  mean_cv_sofa: {like: delirium_days, label: Mean daily cardiovascular SOFA, role: exploratory, clauses: MU-14, outcome: {column: mean_cv_sofa}}
  mean_lowest_map: {like: delirium_days, label: Mean daily lowest MAP, role: exploratory, clauses: MU-14, outcome: {column: mean_lowest_map}}
  death_30:
    label: Death by day 30
    role: secondary
    clauses: MU-15
    outcome: {time: death_30, event: death_30_event}
    models:
      logrank: {method: logrank}
      adjusted: {method: cox, adjust: baseline, site: cluster, imputation: covariates}
  death_90:
    like: death_30
    label: Death by day 90
    role: secondary
    clauses: MU-15
    outcome: {time: death_90, event: death_90_event}
    models:
      by: {method: cox, adjust: baseline, site: cluster, imputation: covariates, subgroup: [rcs(age), severe_sepsis, rcs(iqcode), surgical], clauses: MU-30}
  death_365: {like: death_30, label: Death by a year, role: secondary, clauses: MU-15, outcome: {time: death_365, event: death_365_event}}
  icu_discharge:
    label: Final ICU discharge by day 90
    role: secondary
    clauses: MU-16
    outcome: {time: icu_discharge, event: icu_discharge_event}
    models:
      gray: {method: gray}
      adjusted: {method: fine_gray, adjust: baseline, site: cluster, imputation: covariates}
  hospital_discharge:
    {like: icu_discharge, label: Hospital discharge by day 90, role: secondary, clauses: MU-17,
     outcome: {time: hospital_discharge, event: hospital_discharge_event}}
  liberation:
    {like: icu_discharge, label: Liberation from ventilation by day 30, role: secondary, clauses: MU-18, population: ventilated,
     outcome: {time: liberation, event: liberation_event}}
  icu_readmission:
    {like: icu_discharge, label: ICU readmission within 90 days, role: secondary, clauses: MU-19, population: left_icu,
     outcome: {time: icu_readmission, event: icu_readmission_event}}
  readmitted:
    label: Hospital readmission within a year
    role: secondary
    clauses: MU-21
    reading: >-
      The SAP names no method, so readmission reported at either interview is analysed by logistic regression, among
      those who answered at both. An answer at 3 months alone cannot rule out a readmission within the year.
      Those who died before the second interview count as missing.
    outcome: {column: readmitted}
    models: {unadjusted: {method: chi_square}, adjusted: {method: logistic, adjust: baseline, site: cluster, imputation: covariates}}
  $score_$month:
    for_each: [*visits, *scores]
    label: $name at $month months
    role: secondary
    clauses: [MU-22, MU-23]
    reading: >-
      Each score takes a linear model if its skewness is between -1 and 1, a negative binomial one if it is an
      overdispersed count, and otherwise an ordinal one.
    outcome: {column: $score_$month}
    models:
      unadjusted: &long_term
        choose:
          - {method: linear, only_if: abs(skewness(outcome)) < 1}
          - {method: negative_binomial, only_if: dispersion(outcome) > 1.5 and proportion(outcome == round(outcome)) == 1}
          - {method: ordinal}
        site: cluster
        weights: {adjust: attrition, stages: [alive_$month], truncate: 0.99}
      adjusted: {<<: *long_term, adjust: baseline, imputation: covariates}
  $score_$month_ranked:
    for_each: [*visits, *scores]
    label: Worst-rank composite of death and $name at $month months
    role: sensitivity
    clauses: MU-24
    reading: >-
      Scores on which lower is better are reversed, and utility has 1 added, so that every survivor ranks above every
      death. Survivors with no score are left out.
    outcome: {column: $score_$month_ranked}
    models: {ranks: {method: kruskal_wallis}}

claims:
  dcfd: {label: Delirium/coma-free days, difference: 2, sd: 5.2, per_arm: 187, alpha: 0.025, power: 0.92, clauses: MU-03,
         reading: This claim and the others are recomputed for one arm against placebo.}
  subgroups: {label: The same in a subgroup of 252, difference: 2.5, sd: 5.2, per_arm: 84, alpha: 0.025, power: 0.8, clauses: MU-03}
  mortality: {label: Death by a year, risks: [0.4, 0.27], per_arm: 187, alpha: 0.0167, power: 0.8, clauses: MU-03}
  higher_mortality: {label: "Death by a year, if half of controls die", risks: [0.5, 0.36], per_arm: 187, alpha: 0.0167, power: 0.8, clauses: MU-03}
  icu_stay: {label: Days in ICU, difference: 2, sd: 7.6, per_arm: 187, alpha: 0.0167, power: 0.8, clauses: MU-03}

report:
  figures:
    flow:
      label: Flow of patients through the trial
      clauses: MU-01
      flow:
        - {box: Screened, table: [exclusions, patients]}
        - {leave: Excluded, table: exclusions, reasons: exclusion_reason,
           where: 'exclusion_reason not in ["No surrogate available", "Clinician refused", "Patient or surrogate refused"]'}
        - {leave: No consent, table: exclusions, reasons: exclusion_reason}
        - {box: Consented and enrolled, table: patients, details: hospital_outcome}
        - {leave: Not randomised, where: missing(randomisation_time), reasons: unrandomised_reason}
        - {box: Randomised}
        - {split: arm}
        - box: Allocated
          details:
            - Given study drug: doses > 0
              Primary outcome known: known(dcfd)
              Primary outcome and all covariates known: count_known(dcfd, age, iqcode, frailty, charlson, sofa_without_cns, arousal) == 7
            - hospital_outcome
        - {leave: Known to have died by a year, where: not alive_12}
        - {leave: No 12-month assessment, where: not assessed_12, reasons: {Withdrew: known(withdrawal_time), Lost: missing(withdrawal_time)}}
        - {box: Assessed at 12 months}
    status: {sankey: state, time: day, table: study_days, label: Status on each study day}
    missingness:
      label: Missing outcomes and covariates
      note: >-
        Scores and readmission are missing after death too. Delirium/coma-free days count as known once missing days are
        singly imputed. The mean lowest MAP is of the days on which it was recorded.
      missingness: [dcfd, mean_lowest_map, death_365, readmitted, tics_3, eq5d_3, tics_12, eq5d_12,
                    age, iqcode, frailty, charlson, sofa_without_cns, arousal]
      clauses: MU-32
    covariates: {distributions: [age, iqcode, frailty, charlson, sofa_without_cns, arousal], label: Distributions of the continuous covariates, clauses: MU-32}
  tables:
    baseline:
      label: Characteristics of the randomised patients at baseline
      clauses: MU-02
      rows: &characteristics
        - {heading: Demographics, rows: [age, sex, race, hispanic, insurance, education, bmi]}
        - {heading: Before this illness, rows: [charlson, home_antipsychotic, frailty, katz, faq, iqcode]}
        - {heading: At ICU admission, rows: [admission_reason, surgical, severe_sepsis, apache, sofa]}
    consented: {rows: *characteristics, everyone: true, by: randomised, label: Consented patients who were and were not randomised, clauses: MU-02}
    cohort_$month:
      for_each: *visits
      rows: *characteristics
      where: assessed_$month
      label: Characteristics of the patients assessed at $month months
      clauses: MU-22
    by_patient:
      label: Study drug, by patient
      clauses: MU-26
      rows:
        - {count: doses > 0, label: Given at least one dose}
        - drug_days
        - doses
        - {column: volume, table: days, among: volume > 0, per_patient: mean, label: Mean daily dose}
        - {events: study_drug, where: dose_action == "Temporarily held", each: hold_reason, label: Held}
        - {events: study_drug, where: dose_action == "Permanently discontinued", each: discontinued_reason, label: Stopped for good}
    by_dose:
      label: Study drug, by dose
      clauses: MU-27
      table: study_drug
      rows_are: doses due
      rows:
        - dose_action
        - {column: dose_volume, among: given}
        - {column: dose_change, among: known(dose_change)}
        - {column: hold_reason, among: dose_action == "Temporarily held"}
        - {column: discontinued_reason, among: dose_action == "Permanently discontinued"}
    open_label:
      label: Open-label drugs, days 1 to 14
      note: Doses are daily totals, so day 1 includes the hours before randomisation.
      clauses: MU-06
      table: study_days
      rows_are: patient-days
      rows:
        - for_each:
            - {drug: antipsychotic, name: "Antipsychotics, as haloperidol"}
            - {drug: benzodiazepine, name: "Benzodiazepines, as midazolam"}
            - {drug: opioid, name: "Opioids, as fentanyl"}
          heading: $name
          rows:
            - {count: $drug > 0, per_patient: any, label: Patients given any}
            - {column: $drug, among: $drug > 0, per_patient: mean, label: Mean dose on days of use}
    noncompliance:
      label: Protocol noncompliance
      clauses: MU-28
      rows: [{events: noncompliance, each: noncompliance_category, label: Any noncompliance}]
    bundle:
      label: Compliance with the ABCDE bundle, on eligible days
      clauses: MU-29
      table: study_days
      rows_are: patient-days
      where: in_daily
      rows: [{for_each: {part: [a, b_awakening, b_breathing, c, d, e]}, column: bundle_$part, among: known(bundle_$part)}]
    outcomes:
      label: Outcomes in hospital, survival and readmission
      analyses: [dcfd, delirium_days, death_30, death_90, death_365, icu_discharge, hospital_discharge, liberation, icu_readmission, readmitted]
    time_ventilated: {rows: [ventilated_early, ventilator_days], label: Ventilation from randomisation, clauses: MU-08}
    months_$month:
      for_each: *visits
      label: Outcomes at $month months
      note: Each arm's summary is of the survivors assessed. The effects are weighted for death and attrition.
      analyses:
        [tics_$month, digit_span_$month, similarities_$month, logical_memory_1_$month, logical_memory_2_$month, cowa_$month,
         hayling_$month, adl_$month, iadl_$month, eq5d_$month, pcl_$month]
    daily_life:
      label: Delirium, employment and use of health care at follow-up
      clauses: MU-22
      reading: The telephone CAM, employment and use of health care are not scores, so they are described and not modelled.
      table: followup
      where: followup_status == "Assessed"
      rows_are: interviews
      rows:
        - {for_each: *visits, heading: At $month months, among: month == $month,
           rows: [telephone_cam, employment, readmissions, emergency_visits, clinic_visits]}
    composites_$month:
      for_each: *visits
      label: Worst-rank composites of death and each score at $month months
      note: Survivors with no score are left out.
      analyses: &ranked
        [tics_$month_ranked, digit_span_$month_ranked, similarities_$month_ranked, logical_memory_1_$month_ranked,
         logical_memory_2_$month_ranked, cowa_$month_ranked, hayling_$month_ranked, adl_$month_ranked, iadl_$month_ranked,
         eq5d_$month_ranked, pcl_$month_ranked]
    unscored:
      label: Missing scores among those not known to have died
      clauses: MU-32
      rows: [{for_each: [*visits, *scores], count: missing($score_$month), among: alive_$month, label: $name at $month months}]
    safety:
      label: Safety endpoints
      clauses: MU-25
      reading: Extrapyramidal symptoms are given by each scale's own score, since the SAP sets no threshold.
      table: safety_days
      rows_are: patient-days
      rows:
        - heading: Patients with any
          rows:
            - {count: torsades, per_patient: any, label: Torsades de pointes}
            - {count: nms, per_patient: any, label: Neuroleptic malignant syndrome}
            - {count: dystonia, per_patient: any, label: Dystonia}
            - {count: simpson_angus > 0, per_patient: any, label: Sign on the Simpson-Angus Scale}
            - {count: akathisia > 0, per_patient: any, label: Akathisia}
        - heading: Worst score among those affected
          rows:
            - {column: simpson_angus, among: simpson_angus > 0, per_patient: max}
            - {column: akathisia, among: akathisia > 0, per_patient: max}
        - heading: Incidents of torsades de pointes
          among: torsades
          rows: [{column: day, show: range}, {column: qtc, show: range}, {count: dosed, label: Study drug given that day}]
    imputed:
      label: Single imputation, days 1 to 14
      clauses: [MU-05, MU-07, MU-32]
      table: study_days
      rows_are: patient-days
      rows:
        - {count: status_imputed, among: not (dead or discharged), label: Hospital days with mental status imputed}
        - {count: sofa_imputed, among: observed, label: Days followed in hospital with a part of SOFA filled by rule}
  sections:
    patients: {label: Patients, show: [flow, baseline, consented]}
    treatment: {label: Adherence, show: [by_patient, by_dose, open_label, bundle, noncompliance]}
    primary: {label: Primary outcome, show: [dcfd, status]}
    secondary:
      label: Secondary outcomes
      show: [outcomes, delirium_days, death_30, death_90, death_365, icu_discharge, hospital_discharge, liberation, time_ventilated, icu_readmission, readmitted]
    long_term: {label: Long-term outcomes, show: [months_3, months_12, daily_life, composites_3, composites_12]}
    harms: {label: Safety, show: safety}
    other: {label: Exploratory outcomes, show: [hyperactive_days, hypoactive_days, coma_days, mean_cv_sofa, mean_lowest_map]}
    detail_$month:
      for_each: *visits
      label: Outcomes at $month months, in detail
      supplement: true
      show:
        [cohort_$month, tics_$month, digit_span_$month, similarities_$month, logical_memory_1_$month, logical_memory_2_$month,
         cowa_$month, hayling_$month, adl_$month, iadl_$month, eq5d_$month, pcl_$month]
    ranked_$month: {for_each: *visits, label: "Worst-rank composites at $month months, in detail", supplement: true, show: *ranked}
    gaps: {label: Missing data and covariates, show: [missingness, unscored, imputed, covariates], supplement: true}
  diagnostics: {clauses: MU-31}
  censoring: {clauses: MU-20}
  software: {clauses: MU-33}
