# Who is analysed, what the models adjust for, and what is multiply imputed.

# An analysis that names no population is of everyone randomised.
populations:
  ventilated:
    label: Ventilated at or within 24 hours of randomisation
    where: known(randomisation_time) and ventilated_early
    clauses: MU-18

  left_icu:
    label: Left ICU alive and in the study
    where: known(left_icu)
    clauses: MU-19

# rcs(x) is a restricted cubic spline with 3 knots. `redundancy` drops a term that the others explain with an adjusted
# R2 above the limit.
covariates:
  baseline:
    label: Baseline covariates
    terms:
      - rcs(age)
      - rcs(iqcode)
      - rcs(frailty)
      - rcs(charlson)
      - rcs(sofa_without_cns)
      - rcs(arousal)
    redundancy: {r2: 0.9}
    clauses: MU-09
    reading: The SAP gives no cut-off for redundancy, so it is an adjusted R2 of 0.9. RASS is taken as continuous.

  attrition:
    label: Predictors of death and attrition
    terms:
      - rcs(age)
      - rcs(iqcode_filled)
      - rcs(frailty_filled)
      - rcs(charlson_filled)
      - rcs(sofa_without_cns)
      - rcs(arousal_filled)
    clauses: MU-23
    reading: >-
      Survival, then reply, is modelled on the arm and the covariates, singly imputed so that everyone has a weight.
      Those not known to have died count as survivors who did not reply.

imputations:
  # Each arm is imputed apart, since age and IQCODE are tested for an interaction with the arm.
  covariates:
    label: Imputation of the covariates
    variables: [age, iqcode, frailty, charlson, sofa_without_cns, arousal]
    predictors:
      [sex, apache, severe_sepsis, surgical, dcfd, delirium_days, hyperactive_days, hypoactive_days, coma_days,
       mean_cv_sofa, mean_lowest_map, death_365, death_365_event, icu_discharge, icu_discharge_event,
       hospital_discharge, hospital_discharge_event]
    by_arm: true
    only_if: {missing_over: 0.05}
    clauses: MU-10
