# What the exported columns mean. A run could read most of this from REDCap's dictionaries, but the SAP is written
# before there are any. Derived variables are labelled where they are defined.
labels:
  arm:
    levels: {Placebo: Placebo, Haloperidol: Haloperidol, Ziprasidone: Ziprasidone}
  surgical:
    levels: {0: Medical, 1: Surgical}

  # In the table patients
  site: Site
  age: Age at consent (years)
  sex: Sex
  race: Race
  hispanic: Hispanic ethnicity
  height: Height (cm)
  weight: Weight (kg)
  education: Education (years)
  english: Command of English
  insurance: Insurance
  home_antipsychotic: Antipsychotic use at home
  frailty: CSHA Clinical Frailty Scale
  admission_reason: Main reason for ICU admission
  severe_sepsis: Severe sepsis at ICU admission
  admission_type: Type of ICU admission
  surgery_before_icu: Surgery between hospital and ICU admission
  surgery_in_icu: Surgery between ICU admission and enrolment
  chronic_organ_failure: Severe organ insufficiency or immunocompromise
  hospital_admission: Hospital admission
  icu_admission: First ICU admission
  enrolment_time: Consent and enrolment
  randomisation_time: Randomisation
  hospital_outcome: End of the hospital stay
  discharge_time: Hospital discharge alive
  death_time: Death
  last_alive: Last known alive, if not known dead
  withdrawal_time: Withdrawal from all data collection
  unrandomised_reason: Why not randomised

  # In the table icu_stay
  icu_stay.icu_ready: Transfer out of ICU ordered
  icu_in: ICU admission
  icu_out: ICU discharge, or death in ICU
  icu_died: Died in this ICU stay

  # In the table followup
  followup.readmitted: Readmitted to hospital since discharge or the last call
  followup_status: Status at follow-up
  tics: TICS total
  digit_span: "Digit Span, scaled (invented norm: mean 10, SD 3)"
  logical_memory_1: "Logical Memory I, scaled (invented norm: mean 10, SD 3)"
  logical_memory_2: "Logical Memory II, scaled (invented norm: mean 10, SD 3)"
  similarities: "Similarities, scaled (invented norm: mean 10, SD 3)"
  cowa: "Controlled Oral Word Association, scaled (invented norm: mean 50, SD 10)"
  hayling: "Hayling Sentence Completion, scaled (invented norm: mean 6, SD 2)"
  telephone_cam: Telephone CAM positive
  employment: Employment
  readmissions: Hospital admissions since discharge or the last call
  emergency_visits: Emergency visits since discharge or the last call
  clinic_visits: Clinic visits since discharge or the last call

  # In the table daily
  daily_date: Date
  temp_low: Lowest temperature (C)
  temp_high: Highest temperature (C)
  hr_low: Lowest heart rate (/min)
  hr_high: Highest heart rate (/min)
  rr_low: Lowest respiratory rate (/min)
  rr_high: Highest respiratory rate (/min)
  map_low: Lowest MAP (mmHg)
  map_high: Highest MAP (mmHg)
  norepinephrine: Highest norepinephrine rate (mcg/kg/min)
  epinephrine: Highest epinephrine rate (mcg/kg/min)
  dopamine: Highest dopamine rate (mcg/kg/min)
  dobutamine: Highest dobutamine rate (mcg/kg/min)
  daily.ventilated: Mechanically ventilated at any time today
  fio2: FiO2 at the worst oxygenation
  spo2: Lowest SpO2 (%)
  pao2: PaO2 at the worst oxygenation (mmHg)
  paco2: PaCO2 in the same sample (mmHg)
  ph: Lowest arterial pH
  bicarbonate: Serum bicarbonate (mmol/L)
  sodium: Sodium (mmol/L)
  potassium: Potassium (mmol/L)
  haematocrit: Haematocrit (%)
  wbc: White cells (10^9/L)
  creatinine: Highest creatinine (mg/dL)
  platelets: Lowest platelets (10^9/L)
  bilirubin: Highest bilirubin (mg/dL)
  urine: Urine output (mL/day)
  acute_renal_failure: Acute renal failure
  rass_low: Lowest RASS
  gcs: Lowest Glasgow Coma Scale
  bundle_a: "Bundle A: pain assessed and managed"
  bundle_b_awakening: "Bundle B: awakening trial done, if ventilated and safe"
  bundle_b_breathing: "Bundle B: breathing trial done, if ventilated and safe"
  bundle_c: "Bundle C: sedation chosen to a target"
  bundle_d: "Bundle D: delirium monitored and managed"
  bundle_e: "Bundle E: mobilised, if safe"
  antibiotic: Antibiotic given
  anxiolytic: Other anxiolytic given
  statin: Statin given
  qtc: Longest QTc (ms)
  simpson_angus: Modified Simpson-Angus Scale
  akathisia: Akathisia visual analogue scale
  dystonia: Dystonia
  torsades: Torsades de pointes, confirmed
  nms: Neuroleptic malignant syndrome, confirmed

  # In the table medication
  med_date: Date given
  med_drug: Open-label drug
  med_dose: Total dose that day
  med_unit: Unit of the dose

  # In the table ventilation
  vent_start: Ventilation started
  vent_end: Ventilation ended
  vent_outcome: How ventilation ended

  # In the table study_drug
  dose_time: Dose due
  dose_action: What was done with the dose
  dose_volume: Volume given (mL)
  dose_change: Change from the last dose given
  hold_reason: Why held
  discontinued_reason: Why stopped for good

  # In the table noncompliance
  noncompliance_category: Category of noncompliance

  # In the table exclusions
  exclusion_reason: Main reason not enrolled

  # In the table assessments
  assessed_at: Time of the assessment
  assessments.rass: RASS
  cam: CAM-ICU
