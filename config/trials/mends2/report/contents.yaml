# The report's sections, in order. Each shows analyses, tables and figures by name.
report:
  sections:
    patients:
      label: Patients
      show: [flow, baseline]
    treatment:
      label: Adherence
      show: [study_drug, sedation, open_label, bundle, noncompliance]
    primary:
      label: Primary outcome
      show: [dcfd, status]
    secondary:
      label: Secondary outcomes
      show: [outcomes, vfd, survival, tics, six_months, organs]
    harms:
      label: Safety
      show: [safety, shock]
    sensitivity:
      label: Sensitivity analyses
      show: [dcfd_everyone, vfd_everyone, survival_everyone, impaired, lachin]
    other:
      label: Exploratory outcomes
      show:
        [exploratory, delirium_days, hyperactive_days, hypoactive_days, coma_days, icu_free_days, icu_death,
         hospital_death, icu_discharge]
    gaps:
      label: Missing data and covariates
      show: [missingness, imputed, covariates]
      supplement: true

  # Parts that every report has, and the clauses that they answer.
  methods:
    clauses: [M2-04, M2-15]
    reading: Of redundant covariates, the one that the SAP lists first is taken as the more relevant.
  diagnostics:
    clauses: M2-30
  censoring:
    clauses: [M2-19, M2-26, M2-28]
  software:
    clauses: M2-40
