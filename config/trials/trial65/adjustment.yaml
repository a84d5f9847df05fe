# Who is analysed, what the models adjust for, and what is multiply imputed.

# An analysis that names no population is of everyone randomised.
populations:
  pilot:
    label: Recruited in the pilot
    where: randomised < "2018-01-03"
  first_500:
    label: The first 500 patients
    where: place <= 500
  intervention:
    label: Allocated to permissive hypotension
    where: arm == "Permissive hypotension"
  protocol_2:
    label: Eligible under protocol 2.0
    where: >-
      between(vasopressor_minutes, 60, 360)
      and not is_true(0 < norepinephrine_baseline < 0.1 and equivalent_baseline == norepinephrine_baseline
      and not on_metaraminol)
  due_at_a_year:
    label: Randomised at least a year before the trial ended
    where: year_due
  alive_$day:
    for_each: {day: [90, 365]}
    label: Known to be alive at $day days
    where: death_$day == 0
  icu_survivors:
    label: Survived every critical care stay
    where: died_in_any_unit == 0
  icu_non_survivors:
    label: Died in critical care, in the first stay or a readmission
    where: died_in_any_unit == 1
  hospital_survivors:
    label: Survivors of acute hospital
    where: hospital_death == 0
  hospital_non_survivors:
    label: Died in acute hospital
    where: hospital_death == 1

# Continuous covariates are linear, as the SAP asks (65-13). The second set adds the site's usual MAP (65-17).
covariates:
  baseline:
    terms:
      [age, sex, hypertension, heart_failure, atherosclerosis, dependency, location, icnarc_score, sepsis,
       infusion, vasopressor_minutes]

  with_intensity:
    terms:
      [age, sex, hypertension, heart_failure, atherosclerosis, dependency, location, icnarc_score, sepsis,
       infusion, vasopressor_minutes, site_mean_map]

imputations:
  # `eligible` limits a variable's imputation to the patients who could have had a value.
  clinical:
    variables:
      [iqcode_90, iqcode_365, hypertension, heart_failure, atherosclerosis, dependency, location, icnarc_score,
       sepsis, vasopressor_minutes, risk_log_odds]
    predictors:
      [age, sex, infusion, death_90, icu_death, hospital_death, survival, survival_event, respiratory_days,
       renal_days, respiratory_free_days, renal_free_days, icu_days, hospital_days]
    eligible:
      iqcode_90: death_90 == 0 and consent_records == 1
      iqcode_365: death_365 == 0 and consent_records == 1
    datasets: 20
    rounds: 5
    by_arm: true
    clauses: 65-25
    reading: >-
      Every patient with an outcome is to be analysed, so adjusted models use imputed covariates. The first analysis
      of IQCODE, its subgroups, and one further model of death by day 90 keep to complete cases. IQCODE is the only
      clinical outcome that is imputed. "All outcomes" in the imputation model are the clinical ones; costs and
      utilities have a model of their own. A bootstrap interval of imputed data pools 50 resamples of each dataset.

  # The site's MAP is withheld under blinding, so it stays out of the imputation that others use.
  intensity:
    label: Multiple imputation for the model with the site's usual MAP
    variables:
      [hypertension, heart_failure, atherosclerosis, dependency, location, icnarc_score, sepsis,
       vasopressor_minutes]
    predictors: [age, sex, infusion, site_mean_map, death_90]
    datasets: 20
    rounds: 5
    clauses: 65-17

  # The parts of each cost are imputed. The totals under `recompute` are then worked out again in each dataset.
  economic:
    variables:
      [cost_first_stay, cost_vasopressors, cost_recorded_early, cost_recalled_early, cost_repeated_early,
       cost_community_early, utility_90, cost_recorded_late, cost_recalled_late, cost_repeated_late,
       cost_community_late, utility_365, hypertension, heart_failure, atherosclerosis, dependency, location,
       icnarc_score, sepsis, vasopressor_minutes, risk_log_odds]
    predictors: [age, sex, infusion, death_90, death_365]
    eligible:
      utility_90: not is_true(death_90)
      cost_community_early: not is_true(death_90)
      cost_recorded_late: not is_true(death_90)
      cost_recalled_late: not is_true(death_90)
      cost_repeated_late: not is_true(death_90)
      utility_365: not is_true(death_365)
      cost_community_late: not is_true(death_365)
    at_least:
      cost_first_stay: sum_known(accrued_critical_care, accrued_ward)
      cost_vasopressors: accrued_vasopressors
      cost_repeated_early: accrued_reported_early - accrued_readmitted_early
      cost_repeated_late: accrued_reported_late - accrued_readmitted_late
      cost_recalled_early: accrued_readmitted_early - accrued_recorded_early
      cost_recalled_late: accrued_readmitted_late - accrued_recorded_late
    recompute:
      [lived, cost_early, cost_late, cost_90, cost_365, cost_a_year, qalys_90, qalys_365, qalys_late,
       cost_90_no_drugs, cost_365_no_drugs, cost_overlap_early, cost_overlap_late, cost_90_unmerged,
       cost_365_unmerged, donor_crosswalk_90, donor_crosswalk_365, crosswalk_90, crosswalk_365,
       crosswalk_qalys_90, crosswalk_qalys_365]
    datasets: 20
    rounds: 5
    by_arm: true
    clauses: [65-30, 65-31]
    reading: >-
      The economic evaluation includes everyone randomised. Survival after censoring is drawn from a Cox model in each
      arm, and costs and utilities are then counted for the time alive. No cost is imputed below what had accrued when
      data collection stopped.
