# Who is analysed, what the models adjust for, and what is multiply imputed.
populations:
  treated:
    label: Randomised and treated
    where: treated
    clauses: M2-06
    reading: Whoever was randomised is taken to have been eligible.

  followed:
    label: Treated survivors with any 6-month data
    where: treated and assessed
    clauses: M2-06

# rcs(x) is a restricted cubic spline with 3 knots. `redundancy` drops a term that the others explain with an adjusted
# R2 above the limit (M2-15). If a model does not converge, it is fitted again with the `fallback` set (M2-16).
covariates:
  # `full` serves every adjusted model but that of death by day 90, which has too few patients for so many terms.
  full:
    label: Main covariates
    terms:
      - rcs(age)
      - rcs(education_filled)
      - rcs(iqcode_filled)
      - rcs(charlson_filled)
      - rcs(sofa_without_cns)
      - categorical(arousal_filled)
      - rcs(propofol_exposure)
      - rcs(dexmedetomidine_exposure)
      - rcs(opioid_exposure)
      - rcs(antipsychotic_exposure)
      - rcs(benzodiazepine_exposure)
      - surgical
      - gram_positive
      - gram_negative
      - viral
      - fungal
      - culture_negative
    redundancy: {r2: 0.7}
    fallback: full_merged
    clauses: [M2-14, M2-15, M2-16]

  mortality:
    label: Covariates for mortality
    terms:
      - rcs(age)
      - rcs(iqcode_filled)
      - rcs(charlson_filled)
      - rcs(sofa_without_cns)
      - surgical
      - gram_positive
      - gram_negative
      - viral
      - fungal
      - culture_negative
    redundancy: {r2: 0.7}
    fallback: mortality_merged
    clauses: [M2-14, M2-15, M2-16]

  # ---- First fallback: viral and fungal infection become one term ----

  full_merged:
    label: Main covariates, with viral and fungal infection merged
    terms:
      [rcs(age), rcs(education_filled), rcs(iqcode_filled), rcs(charlson_filled), rcs(sofa_without_cns),
       categorical(arousal_filled), rcs(propofol_exposure), rcs(dexmedetomidine_exposure),
       rcs(opioid_exposure), rcs(antipsychotic_exposure), rcs(benzodiazepine_exposure), surgical,
       gram_positive, gram_negative, viral_or_fungal, culture_negative]
    redundancy: {r2: 0.7}
    fallback: full_single
    clauses: [M2-14, M2-15, M2-16]

  mortality_merged:
    label: Covariates for mortality, with viral and fungal infection merged
    terms:
      [rcs(age), rcs(iqcode_filled), rcs(charlson_filled), rcs(sofa_without_cns), surgical, gram_positive,
       gram_negative, viral_or_fungal, culture_negative]
    redundancy: {r2: 0.7}
    fallback: mortality_single
    clauses: [M2-14, M2-15, M2-16]

  # ---- Second fallback: one variable for infection. A covariate that still stops convergence is dropped. ----

  full_single:
    label: Main covariates, with one variable for infection
    terms:
      [rcs(age), rcs(education_filled), rcs(iqcode_filled), rcs(charlson_filled), rcs(sofa_without_cns),
       categorical(arousal_filled), rcs(propofol_exposure), rcs(dexmedetomidine_exposure),
       rcs(opioid_exposure), rcs(antipsychotic_exposure), rcs(benzodiazepine_exposure), surgical, infection]
    redundancy: {r2: 0.7}
    drop_diverging: true
    clauses: [M2-14, M2-15, M2-16]

  mortality_single:
    label: Covariates for mortality, with one variable for infection
    terms: [rcs(age), rcs(iqcode_filled), rcs(charlson_filled), rcs(sofa_without_cns), surgical, infection]
    redundancy: {r2: 0.7}
    drop_diverging: true
    clauses: [M2-14, M2-15, M2-16]

# Only for survivors who did part of the assessment. Impairment is worked out again in each imputed dataset.
imputations:
  six_months:
    label: Imputation of the 6-month tests
    population: followed
    variables: [tics_6m, digit_span_6m, logical_memory_1_6m, logical_memory_2_6m, similarities_6m, cowa_6m, hayling_6m]
    predictors:
      [age, sex, bmi, education, english_first, insurance, charlson, had_benzodiazepine, katz_6m, faq_6m,
       eq5d_6m]
    recompute: [impaired]
    clauses: M2-20
    reading: The predictors are those that the SAP lists, which leave out most of the models' covariates.
