# The report's sections, in order. Each shows analyses, tables and figures by name.
report:
  sections:
    patients:
      label: Patients
      show: [flow, screening, recruitment_rate, recruitment, consent, consent_given, follow_up, baseline]
    treatment:
      label: Exposure and adherence
      show: [exposure, map_over_time, dose_over_time, ineligible, adherence]
    primary:
      label: Primary outcome
      show: [death_90, site_intensity, protocol_2]
    secondary:
      label: Secondary outcomes
      show:
        [secondary_outcomes, icu_death, hospital_death, survival, respiratory_days, renal_days,
         support_received, respiratory_free_days, renal_free_days, icu_stay_survivors, icu_stay_non_survivors,
         hospital_stay_survivors, hospital_stay_non_survivors, iqcode_90, iqcode_365,
         outcomes_with_hypertension, outcomes_without_hypertension]
    safety:
      label: Safety
      show: [serious_event_types, serious_events]
    economics:
      label: Economic evaluation
      text: >-
        The primary economic outcome is net benefit at 90 days. Nothing is discounted within the first year. The unit
        costs, the life table and the experts' priors are invented, like the patients.
      show:
        [resource_use, resource_use_late, utilities, value_90, value_365, after_90_days_cost,
         after_90_days_qalys, value_lifetime, economic_sensitivity]
    monitoring:
      label: Pilot and interim look
      show: [pilot_criteria, pilot_separation, interim]
      supplement: true
    further_tables:
      label: Further tables
      show: [exposure_method_2, baseline_responders_90, baseline_responders_365]
      supplement: true

  # Every report lists its software.
  software:
    clauses: 65-27
