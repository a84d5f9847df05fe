# Entries of trial65.yaml that wait for the final report.
clauses: null
claims: null
covariates: null
imputations: null
economics: null

derive:
  high_runs: null
  high_runs.upheld: null
  high_runs.justification: null
  deviation_count: null
  received: null

populations:
  pilot: null
  first_500: null
  intervention: null
  protocol_2: null
  due_at_a_year: null
  alive_90: null
  alive_365: null
  icu_survivors: null
  icu_non_survivors: null
  hospital_survivors: null
  hospital_non_survivors: null

analyses:
  # The look keeps the unadjusted risks and Fisher's test.
  death_90:
    models:
      adjusted: null
      complete_cases: null
      by: null
      compliers: null
      best_case: null
      best_case_exact: null
      worst_case: null
      worst_case_exact: null
      intensity: null
  protocol_2: null
  interim: null
  icu_death: null
  hospital_death: null
  survival: null
  respiratory_days: null
  renal_days: null
  respiratory_free_days: null
  renal_free_days: null
  icu_stay_survivors: null
  icu_stay_non_survivors: null
  hospital_stay_survivors: null
  hospital_stay_non_survivors: null
  iqcode_90: null
  iqcode_365: null
  serious_events: null
  after_90_days_cost: null
  after_90_days_qalys: null

report:
  figures:
    economic_sensitivity: null
    recruitment: null
    flow: null
    consent: null
    map_over_time: null
    dose_over_time: null
  tables:
    resource_use: null
    resource_use_late: null
    utilities: null
    screening: null
    recruitment_rate: null
    pilot_separation: null
    pilot_criteria: null
    consent_given: null
    follow_up: null
    baseline_responders_90: null
    baseline_responders_365: null
    exposure: null
    exposure_method_2: null
    ineligible: null
    adherence: null
    site_intensity: null
    secondary_outcomes: null
    support_received: null
    outcomes_with_hypertension: null
    outcomes_without_hypertension: null
  sections:
    treatment: null
    secondary: null
    economics: null
    monitoring: null
    further_tables: null
