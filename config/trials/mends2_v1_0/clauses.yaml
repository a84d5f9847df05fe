clauses:
  # Where this version differs from the next.
  M1-01: The same exports, with time running from enrolment
  M1-02: Mental status without conflict rules, imputed from more predictors
  M1-03: One set of covariates for every model
  M1-04: Multiple imputation in every adjusted analysis
  M1-05: APACHE II and SOFA at ICU admission, and gaps in the daily SOFA
  M1-06: This version's kidney dysfunction, acidosis, shock and vasopressor use
  M1-07: Worst-rank composite of death and TICS, adjusted
  M1-08: Holds of study drug, employment, and this version's lists of drugs
  M1-09: This version's statements of power

  # Clauses of version 1.1 that this one does not have.
  M2-03: null
  M2-10: null
  M2-11: null
  M2-22: null

  # Clauses that this version words differently.
  M2-05: Significant secondary and subgroup tests, against the number due to chance
  M2-08: Mental status from RASS and CAM-ICU
  M2-35: Safety endpoints  # followed from the day of enrolment, so whole calendar days are no deviation

# This version claims more power for the primary outcome, and assumes a larger effect on death.
claims:
  dcfd:
    power: 0.85
    clauses: M1-09

  mortality:
    risks: [0.3, 0.18]
    clauses: M1-09

  dcfd_at_530: null
  mortality_at_530: null

# Exploratory tests are not counted against chance.
chance:
  roles: [secondary]
