# The report's sections, in order. Each shows analyses, tables and figures by name.
report:
  sections:
    patients:
      label: Patients
      show: [flow, baseline, consented]
    treatment:
      label: Adherence
      show: [by_patient, by_dose, open_label, bundle, noncompliance]
    primary:
      label: Primary outcome
      show: [dcfd, status]
    secondary:
      label: Secondary outcomes
      show:
        [outcomes, delirium_days, death_30, death_90, death_365, icu_discharge, hospital_discharge, liberation,
         time_ventilated, icu_readmission, readmitted]
    long_term:
      label: Long-term outcomes
      show: [months_3, months_12, daily_life, composites_3, composites_12]
    harms:
      label: Safety
      show: safety
    other:
      label: Exploratory outcomes
      show: [hyperactive_days, hypoactive_days, coma_days, mean_cv_sofa, mean_lowest_map]
    detail_3:
      label: Outcomes at 3 months, in detail
      supplement: true
      show:
        [cohort_3, tics_3, digit_span_3, similarities_3, logical_memory_1_3, logical_memory_2_3, cowa_3,
         hayling_3, adl_3, iadl_3, eq5d_3, pcl_3]
    detail_12:
      label: Outcomes at 12 months, in detail
      supplement: true
      show:
        [cohort_12, tics_12, digit_span_12, similarities_12, logical_memory_1_12, logical_memory_2_12, cowa_12,
         hayling_12, adl_12, iadl_12, eq5d_12, pcl_12]
    ranked_3:
      label: Worst-rank composites at 3 months, in detail
      supplement: true
      show:
        [tics_3_ranked, digit_span_3_ranked, similarities_3_ranked, logical_memory_1_3_ranked,
         logical_memory_2_3_ranked, cowa_3_ranked, hayling_3_ranked, adl_3_ranked, iadl_3_ranked,
         eq5d_3_ranked, pcl_3_ranked]
    ranked_12:
      label: Worst-rank composites at 12 months, in detail
      supplement: true
      show:
        [tics_12_ranked, digit_span_12_ranked, similarities_12_ranked, logical_memory_1_12_ranked,
         logical_memory_2_12_ranked, cowa_12_ranked, hayling_12_ranked, adl_12_ranked, iadl_12_ranked,
         eq5d_12_ranked, pcl_12_ranked]
    gaps:
      label: Missing data and covariates
      show: [missingness, unscored, imputed, covariates]
      supplement: true

  # Parts that every report has, and the clauses that they answer.
  diagnostics:
    clauses: MU-31
  censoring:
    clauses: MU-20
  software:
    clauses: MU-33
