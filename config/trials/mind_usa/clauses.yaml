# What the SAP asks for. The other files cite these ids, and the report says which clauses were carried out.
clauses:
  MU-01: Flow of consented and randomised patients
  MU-02: Baseline characteristics by arm, and against those who were not randomised
  MU-03: Statements of power
  MU-04: APACHE II at ICU admission, with substitutes and a look ahead
  MU-05: SOFA at ICU admission and on each day, with substitutes and rules for gaps
  MU-06: Drug equivalents
  MU-07: Mental status from RASS and CAM-ICU, with single imputation of missing days
  MU-08: Time on ventilation, and liberation from it
  MU-09: Covariates, their splines and their redundancy
  MU-10: Multiple imputation if over 5% of any covariate is missing
  MU-11: Days alive without delirium or coma, by rank tests
  MU-12: Days alive without delirium or coma, adjusted
  MU-13: Days of delirium, of its two subtypes, and of coma
  MU-14: Severity of shock
  MU-15: Survival to 30 days, 90 days and a year
  MU-16: Time to final, successful ICU discharge
  MU-17: Time to successful hospital discharge
  MU-18: Time to liberation from ventilation
  MU-19: Time to ICU readmission
  MU-20: Who was censored, and when
  MU-21: Hospital readmission within a year
  MU-22:
    summary: Cognition, function, quality of life and PTSD at 3 and 12 months
    partial: >-
      The telephone CAM, employment and use of health care are described but not modelled, since they are not scores.
  MU-23: Weights for death and attrition
  MU-24: Worst-rank composites of the long-term scores
  MU-25: Torsades de pointes, extrapyramidal symptoms and neuroleptic malignant syndrome
  MU-26: Adherence, by patient
  MU-27: Adherence, by dose
  MU-28: Protocol noncompliance
  MU-29: Compliance with the ABCDE bundle
  MU-30: Modification of the effect by age, sepsis, prior cognition and surgery
  MU-31: Graphical checks of the models
  MU-32: Missing data, and the distributions of the covariates
  MU-33:
    summary: Versions of the software and the plan, and the state of the data
    deviates: >-
      The SAP names R. These results are from prespec, in Python; prespec verify --against r fits the models again in
      R.
