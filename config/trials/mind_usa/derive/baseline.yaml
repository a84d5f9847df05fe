# The patient at entry to the trial.
# A plain name, such as bmi, is a column with one value for each patient. TABLE.NAME is a column of another table.
derive:
  # For the table that sets the randomised beside those who only consented (MU-02).
  randomised:
    label: After consent
    cases:
      Randomised: known(randomisation_time)
    otherwise: Not randomised

  # ---- Before enrolment ----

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

  katz:
    label: Katz ADL
    questionnaire: katz_1..6
    score: sum
    max_missing: 5

  faq:
    label: FAQ
    questionnaire: faq_1..10
    score: sum
    max_missing: 9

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

  surgical:
    label: Medical or surgical
    expr: is_true(admission_reason == "Surgery" or surgery_before_icu or surgery_in_icu)

  arousal:
    label: RASS at randomisation
    nearest: rass
    from: assessments
    time: assessed_at
    to: randomisation_time

  # ---- Severity of illness ----

  # A table with a row for each of the first four days in ICU, so that a gap on day 1 can be filled from a later day.
  admission:
    label: First four days in ICU
    calendar: icu_admission
    days: [1, 4]
    join: {daily: daily_date}

  # Without a blood gas, SpO2 and bicarbonate stand in; without a Glasgow Coma Scale, the lowest RASS does.
  # A part that is still missing takes its next known value, or else 0 points.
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
      gcs: gcs
      rass: rass_low
      age: age
      chronic_illness: chronic_organ_failure
      elective_surgery: admission_type == "Elective surgery"
    order_by: day
    fill_with: [next, 0]
    clauses: MU-04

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
    clauses: MU-05

  apache:
    label: APACHE II at ICU admission
    look_up: apache
    from: admission
    where: day == 1

  physiology:
    label: APACHE II acute physiology
    look_up: apache_physiology
    from: admission
    where: day == 1

  sofa:
    label: SOFA at ICU admission
    look_up: sofa
    from: admission
    where: day == 1

  # A table with a row for every study day of every patient, joined to that day's form. Day 1 is that of randomisation.
  days:
    label: Calendar of study days
    calendar: randomisation_time
    days: [-1, 20]
    join: {daily: daily_date}

  # The patient was in hospital and in the study, whether or not the day's form was filled in.
  days.observed:
    label: Followed in hospital that day
    expr: date >= date(icu_admission) and not is_true(date > min_known(discharge_time, death_time, withdrawal_time))

  # A missing part takes the nearest value within two days, the earlier if there is a tie, or else 0 points.
  days.sofa:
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
    among: observed
    order_by: day
    fill_with:
      - {use: nearest, within: 2}
      - 0
    clauses: MU-05

  days.pf_ratio:
    label: PaO2/FiO2
    expr: pao2 / fio2

  days.sf_ratio:
    label: SpO2/FiO2
    expr: spo2 / fio2

  sofa_without_cns:
    label: SOFA at randomisation without CNS
    look_up: sofa_without_cns
    from: days
    where: day == 1
