# The report's sections, in order. Each shows analyses, tables and figures by name.
report:
  sections:
    patients:
      label: Patients
      show: [flow, screening, recruitment_rate, recruitment, follow_up, baseline]
    conduct:
      label: Adherence and conduct
      show: [landiolol, sites_flagged, non_compliance, completeness]
    primary:
      label: Primary outcome
      show: [mean_sofa, sofa_over_time, pooled_sd, mean_sofa_method_2, mean_sofa_method_3]
    secondary:
      label: Secondary outcomes
      show:
        [secondary_outcomes, death_28, death_90, survival_28, survival_90, icu_days,
         icu_days_from_randomisation, hospital_days, hospital_days_from_randomisation]
    drugs:
      label: Vasopressors and inotropes
      show:
        [noradrenaline_dose, noradrenaline_duration, vasopressin_dose, vasopressin_duration,
         vasopressin_over_time, dobutamine_dose, dobutamine_duration, dobutamine_over_time, adrenaline_dose,
         adrenaline_duration, adrenaline_over_time, milrinone_dose, milrinone_duration, milrinone_over_time]
    other:
      label: Fluids, glucose and lactate
      show: [other_means, fluid_in, fluid_out, fluid_balance, glucose, lactate]
    covid:
      label: COVID-19
      text: >-
        The main model of each primary and secondary outcome above is repeated without the patients who tested
        positive.
      show: [baseline_by_period, outcomes_by_period, baseline_by_covid, outcomes_by_covid]
    safety:
      label: Safety
      show: [adverse_events, any_event, serious_events, any_serious_event]
    methodological:
      label: "Methodological work: death and SOFA as one outcome"
      text: The SAP has this reported apart from the main results of the trial.
      show: [death_then_sofa]
      supplement: true
    further_tables:
      label: Further tables
      show: [recruitment_by_site, by_day]
      supplement: true

  # Every report lists its software.
  software:
    clauses: SL-22
