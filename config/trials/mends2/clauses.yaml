# What the SAP asks for. The other files cite these ids, and the report says which clauses were carried out.
clauses:
  M2-01: Flow of patients, from screening to the end of the hospital stay
  M2-02: Baseline characteristics by arm and overall, without tests
  M2-03: Statements of power
  M2-04: Alpha of 0.044 for the primary outcome after one interim look, and 0.05 for the rest
  M2-05: Significant secondary, exploratory and subgroup tests, against the number due to chance
  M2-06: Analysis of the treated; at 6 months, of treated survivors with any assessment
  M2-07: Primary and secondary in-hospital outcomes again, with the never-treated
  M2-08: Mental status from RASS and CAM-ICU, with rules for conflicts
  M2-09: Single imputation of days with no mental status
  M2-10: Single imputation of baseline covariates
  M2-11: SOFA from raw values, with substitutes and a look ahead at enrolment
  M2-12: Drug equivalents, and exposure before enrolment
  M2-13: IQCODE, Katz ADL, FAQ and the Charlson index
  M2-14: Covariates and their splines
  M2-15: Redundancy analysis of the covariates
  M2-16: Simpler covariates if a model does not converge
  M2-17: Days alive without delirium or coma, to day 14
  M2-18: Days alive without ventilation, to day 28
  M2-19: Survival to day 90
  M2-20: TICS at 6 months, with multiple imputation
  M2-21: Cognitive impairment at 6 months
  M2-22: Worst-rank composite of death, loss and TICS
  M2-23: Function, quality of life and cognitive tests at 6 months
  M2-24: Organ dysfunction and ARDS, to day 14
  M2-25: Days of delirium, of its two subtypes, and of coma
  M2-26: Death in ICU and in hospital, to day 30
  M2-27: Days alive and out of ICU, to day 28
  M2-28: Time to successful ICU discharge, with an account of censoring
  M2-29: Heterogeneity of the effect by age, prior cognition and surgery
  M2-30: Graphical checks of the models
  M2-31: Exposure to study drug, discontinuation and withdrawal
  M2-32: Sedation at target
  M2-33: Open-label sedatives, opioids and antipsychotics
  M2-34: Protocol noncompliance
  M2-35:
    summary: Safety endpoints
    deviates: >-
      The daily forms cover whole calendar days, so the first day includes the hours before the patient entered the
      trial.
  M2-36: Compliance with the ABCDE bundle
  M2-37: Severity of shock
  M2-38: Missing data, and the distributions of the covariates
  M2-39: Daily status of the patients
  M2-40:
    summary: Versions of the software and the plan, and the state of the data
    deviates: >-
      The SAP names R. These results are from prespec, in Python; prespec verify --against r fits the models again in
      R.
  M2-aim-3:
    summary: Inflammatory cytokines and genetic predictors
    deferred: The SAP leaves them to a later manuscript.
