# Covariates, imputation and models that differ from version 1.1's.

# One set serves every model. It adds frailty, and uses each covariate before any imputation.
# The second and third sets are its fallbacks, as in version 1.1.
covariates:
  full:
    terms:
      [rcs(age), rcs(education), rcs(iqcode), rcs(frailty), rcs(charlson), rcs(sofa_without_cns),
       categorical(arousal), rcs(propofol_exposure), rcs(dexmedetomidine_exposure), rcs(opioid_exposure),
       rcs(antipsychotic_exposure), rcs(benzodiazepine_exposure), surgical, gram_positive, gram_negative,
       viral, fungal, culture_negative]
    clauses: [M1-03, M2-14, M2-15, M2-16]

  full_merged:
    terms:
      [rcs(age), rcs(education), rcs(iqcode), rcs(frailty), rcs(charlson), rcs(sofa_without_cns),
       categorical(arousal), rcs(propofol_exposure), rcs(dexmedetomidine_exposure), rcs(opioid_exposure),
       rcs(antipsychotic_exposure), rcs(benzodiazepine_exposure), surgical, gram_positive, gram_negative,
       viral_or_fungal, culture_negative]
    clauses: [M1-03, M2-14, M2-15, M2-16]

  full_single:
    terms:
      [rcs(age), rcs(education), rcs(iqcode), rcs(frailty), rcs(charlson), rcs(sofa_without_cns),
       categorical(arousal), rcs(propofol_exposure), rcs(dexmedetomidine_exposure), rcs(opioid_exposure),
       rcs(antipsychotic_exposure), rcs(benzodiazepine_exposure), surgical, infection]
    clauses: [M1-03, M2-14, M2-15, M2-16]

  mortality: null
  mortality_merged: null
  mortality_single: null

imputations:
  # For the outcomes in hospital. Each arm is imputed apart, since IQCODE is tested for an interaction with the arm.
  covariates:
    label: Imputation of the covariates
    variables: [education, iqcode, frailty, charlson, arousal]
    predictors:
      [age, sex, sofa_without_cns, surgical, propofol_exposure, dexmedetomidine_exposure, opioid_exposure,
       antipsychotic_exposure, benzodiazepine_exposure, gram_positive, gram_negative, viral, fungal,
       culture_negative, katz, faq, dcfd, vfd, icu_free_days, delirium_days, hyperactive_days, hypoactive_days,
       coma_days, survival, survival_event, icu_death, icu_death_event, hospital_death, hospital_death_event,
       icu_discharge, icu_discharge_event]
    by_arm: true
    clauses: M1-04

  # At 6 months, the covariates are imputed along with the tests.
  six_months:
    variables:
      [tics_6m, digit_span_6m, logical_memory_1_6m, logical_memory_2_6m, similarities_6m, cowa_6m, hayling_6m,
       education, iqcode, frailty, charlson, arousal]
    predictors:
      [age, sex, sofa_without_cns, surgical, propofol_exposure, dexmedetomidine_exposure, opioid_exposure,
       antipsychotic_exposure, benzodiazepine_exposure, gram_positive, gram_negative, viral, fungal,
       culture_negative, katz_6m, faq_6m, eq5d_6m]
    clauses: [M1-04, M2-20]
    reading: null

  composite:
    label: Imputation for the worst-rank composite
    population: treated
    variables: [tics_6m, education, iqcode, frailty, charlson, arousal]
    eligible:
      tics_6m: assessed
    predictors:
      [age, sex, sofa_without_cns, surgical, propofol_exposure, dexmedetomidine_exposure, opioid_exposure,
       antipsychotic_exposure, benzodiazepine_exposure, gram_positive, gram_negative, viral, fungal,
       culture_negative, survival, survival_event, digit_span_6m, logical_memory_1_6m, similarities_6m, faq_6m]
    recompute: [lachin]
    clauses: [M1-04, M1-07]

analyses:
  # The other counts of days, and the analyses with the never-treated, are `like` these, and so change with them.
  dcfd:
    models:
      adjusted:
        imputation: covariates
        medians_at: {arousal_filled: null, arousal: -2}
      by:
        imputation: covariates
        subgroup: [rcs(age), rcs(iqcode), surgical]

  survival:
    models:
      adjusted:
        adjust: full
        imputation: covariates
      by:
        adjust: full
        imputation: covariates
        subgroup: [rcs(age), rcs(iqcode), surgical]

  # Death in hospital and ICU discharge change with this one.
  icu_death:
    models:
      adjusted:
        imputation: covariates

  # This version adjusts the composite too.
  lachin:
    clauses: M1-07
    models:
      adjusted:
        method: ordinal
        adjust: full
        site: cluster
        imputation: composite
