# Figures, tables and sections that differ from version 1.1's.
report:
  figures:
    missingness:
      missingness: [outcomes, covariates]

  tables:
    imputed:
      clauses: [M2-09, M2-38]
      rows:
        - label: Hospital days with mental status imputed
          count: status_imputed
          table: study_days
          among: not (dead or discharged)
        - label: Days followed in hospital with a part of SOFA filled by rule
          count: sofa_imputed
          table: study_days
          among: observed

    open_label:
      note: Doses are daily totals, so day 1 includes the hours before enrolment.

    holds:
      label: Temporary holds of study drug
      clauses: M1-08
      population: treated
      rows:
        - {label: Days with a hold, events: study_drug, where: drug_held, each: hold_reason}

    work_and_memory:
      label: Employment and combined memory at 6 months
      clauses: M1-08
      population: followed
      table: followup
      rows_are: interviews
      rows:
        - employment
        - {label: Logical Memory I and II together, expr: logical_memory_1 + logical_memory_2}

    shock:
      label: Severity of shock, and vasopressors
      clauses: [M1-06, M2-37]
      rows:
        - {label: Mean daily cardiovascular SOFA, column: sofa_cardiovascular, per_patient: mean}
        - {label: Mean daily lowest MAP, column: map_low, per_patient: mean, unit: mmHg}
        - {label: Days of vasopressors or inotropes, expr: sofa_cardiovascular >= 2, per_patient: sum}
        - label: Mean cardiovascular SOFA on those days
          column: sofa_cardiovascular
          among: sofa_cardiovascular >= 2
          per_patient: mean

  sections:
    treatment:
      show: [study_drug, holds, sedation, open_label, bundle, noncompliance]
    secondary:
      show: [outcomes, vfd, survival, tics, six_months, work_and_memory, organs]
