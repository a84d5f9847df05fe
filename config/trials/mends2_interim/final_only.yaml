# Entries of mends2.yaml that wait for the final report.
clauses: null
claims: null
chance: null
imputations: null

populations:
  followed: null

analyses:
  vfd: null
  dcfd_everyone: null
  vfd_everyone: null
  survival_everyone: null
  tics: null
  impaired: null
  lachin: null
  icu_free_days: null
  delirium_days: null
  hyperactive_days: null
  hypoactive_days: null
  coma_days: null
  icu_death: null
  hospital_death: null
  icu_discharge: null

report:
  figures:
    flow: null
    status: null
    missingness: null
    covariates: null
  tables:
    outcomes: null
    exploratory: null
    six_months: null
    organs: null
    study_drug: null
    sedation: null
    open_label: null
    noncompliance: null
    bundle: null
    shock: null
    imputed: null
  sections:
    treatment: null
    sensitivity: null
    other: null
    gaps: null
