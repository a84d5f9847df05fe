# What the exported columns mean. A run could read most of this from the Stata files, but the SAP is written before
# there are any. Derived variables are labelled where they are defined.
labels:
  arm:
    levels: {Usual care: Usual care, Permissive hypotension: Permissive hypotension}
  age: {label: Age, unit: years}
  map_baseline: {label: MAP at randomisation, unit: mmHg}
  vasopressor_minutes: {label: Vasopressors before randomisation, unit: minutes}
  hourly.map: {label: MAP, unit: mmHg}
  hourly.metaraminol: {label: Metaraminol, unit: mg/h}
  hospital_death: Death in acute hospital

  # In the table patients
  site: Site
  hospital_admission: Hospital admission
  icu_admission: Critical care admission
  randomised: Randomisation
  patients.sex: Sex
  weight: Weight (kg)
  hypertension: Chronic hypertension
  heart_failure: Chronic heart failure
  atherosclerosis: Atherosclerotic disease
  dependency: Dependency before admission
  location: Location before critical care
  apache: APACHE II score
  icnarc_score: ICNARC Physiology Score
  icnarc_risk: ICNARC predicted risk of death
  sepsis: Sepsis-3
  ineligible: Found ineligible after randomisation
  ineligible_reason: Why ineligible
  norepinephrine_baseline: Norepinephrine at randomisation (mcg/kg/min)
  epinephrine_baseline: Epinephrine at randomisation (mcg/kg/min)
  dopamine_baseline: Dopamine at randomisation (mcg/kg/min)
  phenylephrine_baseline: Phenylephrine at randomisation (mcg/kg/min)
  vasopressin_baseline: Vasopressin at randomisation (U/min)
  metaraminol_baseline: Metaraminol at randomisation (mg/h)
  capacity: Had capacity and consented at randomisation
  first_approach: First approach for consent
  consultee_opinion: Consultee's opinion
  regained_capacity: Regained capacity in hospital
  patient_decision: Patient's decision
  postal_decision: Decision by telephone or post
  consent_continue: Agreed to continue in the trial
  consent_records: Agreed to access to medical records
  consent_questionnaires: Agreed to questionnaires
  consent_gp: Agreed to GP being told
  consent_research: Agreed to future research
  withdrew: Withdrew from the trial after agreeing
  withdrawal_reason: Why withdrew
  data_stopped: Refusal or withdrawal, after which no data
  hospital_discharge: Discharge from, or death in, acute hospital
  death_date: Death
  last_alive: Last known alive, if not known dead
  trial_end: End of the trial's follow-up

  # In the table sites
  opened: First day of screening
  closed: Last day of screening

  # In the table screening
  screening.date: Date screened
  screening.outcome: Outcome of screening
  reason: Main reason not randomised

  # In the table unit_days
  unit_days.date: Date
  respiratory: Advanced respiratory support
  renal: Renal support
  hrg: Healthcare resource group
  bed_days: Bed-days charged (0 if the day has an earlier row)

  # In the table adverse_events
  adverse_events.date: Date of onset
  event: Serious adverse event

  # In the table unit_stays
  unit_stays.outcome: How the stay ended
  unit_in: Admission to the unit
  unit_out: Discharge from, or death in, the unit

  # In the table hourly
  hourly.hour: Hours since randomisation
  hourly.time: Start of the hour
  norepinephrine: Norepinephrine infusion (mcg/kg/min)
  epinephrine: Epinephrine infusion (mcg/kg/min)
  dopamine: Dopamine infusion (mcg/kg/min)
  phenylephrine: Phenylephrine infusion (mcg/kg/min)
  vasopressin: Vasopressin infusion (U/min)
  metaraminol_bolus: Metaraminol boluses in the hour (mg)
  terlipressin_bolus: Terlipressin boluses in the hour (mg)

  # In the table deviations
  deviations.hour: First hour of the run of high MAP
  deviations.time: Start of the run
  deviations.upheld: Judged a protocol deviation
  deviations.justification: Why not a deviation

  # In the table questionnaires
  visit: Days from randomisation at which it was due
  status: Questionnaire status
  outpatient: Outpatient visits since the last questionnaire
  emergency: Emergency department visits since the last questionnaire
  gp: GP consultations since the last questionnaire
  nurse: Community nurse visits since the last questionnaire
  therapist: Physiotherapist or occupational therapist visits since the last questionnaire

  # In the table readmissions
  readmissions.source: Source of the report
  admitted: Readmitted to hospital
  discharged: Discharged, or died
  readmissions.critical_care_days: Nights of this stay in critical care
