# The patient at entry to the trial.
# A plain name, such as bmi, is a column with one value for each patient. TABLE.NAME is a column of another table.
derive:
  # Version 1.1 counts all time from randomisation.
  time_0:
    label: Time zero
    expr: randomisation_time

  # This defines the main population (M2-06).
  treated:
    label: Received study drug
    expr: known(drug_start)

  last_seen:
    label: Last known alive
    expr: max_known(last_alive, withdrawal_time, discharge_time)

  # A day on which the drug was held throughout is not a day of study drug (M2-31).
  infusions:
    label: Days with an infusion of study drug
    rows_of: study_drug
    where: not is_true(drug_volume == 0)

  # ---- Before enrolment ----

  english_first:
    label: English as first language
    expr: english == "First language"

  bmi:
    label: Body mass index
    expr: weight / (height / 100) ^ 2
    unit: kg/m2

  # One answer is enough for a score. Each missing item takes the mean of the patient's other answers.
  iqcode:
    label: IQCODE
    questionnaire: iqcode_1..16
    score: mean
    max_missing: 15
    clauses: M2-13

  katz:
    label: Katz ADL
    questionnaire: katz_1..6
    score: sum
    max_missing: 5
    clauses: M2-13

  faq:
    label: FAQ
    questionnaire: faq_1..10
    score: sum
    max_missing: 9
    clauses: M2-13

  # Each condition is one box of the checklist `comorbidity`.
  charlson:
    label: Charlson comorbidity index
    charlson:
      myocardial_infarction: comorbidity___1
      heart_failure: comorbidity___2
      peripheral_vascular: comorbidity___3
      cerebrovascular: comorbidity___4
      dementia: comorbidity___5
      pulmonary: comorbidity___6
      connective_tissue: comorbidity___7
      ulcer: comorbidity___8
      mild_liver: comorbidity___9
      diabetes: comorbidity___10
      hemiplegia: comorbidity___11
      renal: comorbidity___12
      diabetes_with_damage: comorbidity___13
      tumour: comorbidity___14
      leukaemia: comorbidity___15
      lymphoma: comorbidity___16
      severe_liver: comorbidity___17
      metastatic: comorbidity___18
      aids: comorbidity___19
    clauses: M2-13

  surgical:
    label: Medical or surgical
    expr: is_true(admission_reason == "Surgery" or surgery_before_icu or surgery_in_icu)
    clauses: M2-14

  arousal:
    label: RASS at randomisation
    nearest: rass
    from: assessments
    time: assessed_at
    to: time_0
    clauses: M2-14

  # ---- Severity of illness ----

  # A table with a row for each of the first four days in ICU, so that a gap on day 1 can be filled from a later day.
  admission:
    label: First four days in ICU
    calendar: icu_admission
    days: [1, 4]
    join: {daily: daily_date}

  # A missing part takes its next known value, or else 0 points.
  admission.apache:
    label: APACHE II
    apache_ii:
      temperature: [temp_low, temp_high]
      map: [map_low, map_high]
      heart_rate: [hr_low, hr_high]
      respiratory_rate: [rr_low, rr_high]
      sodium: sodium
      potassium: potassium
      creatinine: creatinine
      acute_renal_failure: acute_renal_failure
      haematocrit: haematocrit
      white_cells: wbc
      ph: ph
      bicarbonate: bicarbonate
      pao2: pao2
      fio2: fio2
      paco2: paco2
      spo2: spo2
      rass: rass_low
      age: age
      chronic_illness: chronic_organ_failure
      elective_surgery: admission_type == "Elective surgery"
    order_by: day
    fill_with: [next, 0]
    reading: >-
      This version collects no Glasgow Coma Scale, so APACHE II takes the SOFA points of the lowest RASS in its place.

  apache:
    label: APACHE II at ICU admission
    look_up: apache
    from: admission
    where: day == 1

  # A table with a row for every study day of every patient, joined to that day's forms. Day 1 is that of time zero.
  days:
    label: Calendar of study days
    calendar: time_0
    days: [-1, 20]
    join: {daily: daily_date, infusions: drug_date}

  # The patient was in hospital and in the study, whether or not the day's form was filled in.
  days.observed:
    label: Followed in hospital that day
    expr: date >= date(icu_admission) and not is_true(date > min_known(discharge_time, death_time, withdrawal_time))

  # SpO2/FiO2 stands in for a missing PaO2/FiO2, and the lowest RASS for the Glasgow Coma Scale.
  days.sofa:
    label: SOFA
    sofa:
      pao2_fio2: pao2 / fio2
      spo2_fio2: spo2 / fio2
      platelets: platelets
      bilirubin: bilirubin
      creatinine: creatinine
      urine: urine
      rass: rass_low
      map: map_low
      dopamine: dopamine
      dobutamine: dobutamine
      epinephrine: epinephrine
      norepinephrine: norepinephrine
    clauses: M2-11

  days.pf_ratio:
    label: PaO2/FiO2
    expr: pao2 / fio2

  days.sf_ratio:
    label: SpO2/FiO2
    expr: spo2 / fio2

  # At enrolment, a missing part of SOFA takes its next value within two days, or else 0 points (M2-11).
  entry:
    label: Day of enrolment and the next two
    calendar: enrolment_time
    days: [1, 3]
    join: {daily: daily_date}

  entry.sofa:
    label: SOFA
    sofa:
      pao2_fio2: pao2 / fio2
      spo2_fio2: spo2 / fio2
      platelets: platelets
      bilirubin: bilirubin
      creatinine: creatinine
      urine: urine
      rass: rass_low
      map: map_low
      dopamine: dopamine
      dobutamine: dobutamine
      epinephrine: epinephrine
      norepinephrine: norepinephrine
    order_by: day
    fill_with: [next, 0]
    clauses: M2-11

  sofa:
    label: SOFA at enrolment
    look_up: sofa
    from: entry
    where: day == 1

  # The covariate leaves out the nervous system, whose state is measured in other ways (M2-14).
  sofa_without_cns:
    label: SOFA at enrolment without CNS
    look_up: sofa_without_cns
    from: entry
    where: day == 1
