# Figures beyond those that each analysis draws for itself.
report:
  figures:
    # A `box` counts those who remain. A `leave` takes out those who meet its condition, or else all that are left of
    # its table.
    flow:
      label: Flow of patients through the trial
      clauses: M2-01
      flow:
        - {box: Screened, table: [exclusions, patients]}
        - leave: Excluded
          table: exclusions
          reasons: exclusion_reason
          where: exclusion_reason not in ["No surrogate available", "Clinician refused", "Patient or surrogate refused"]
        - {leave: No consent, table: exclusions, reasons: exclusion_reason}
        - {box: Randomised, table: patients}
        - {split: arm}
        - {box: Allocated}
        - {leave: Never treated, where: not treated, reasons: untreated_reason}
        - {box: Treated and analysed, details: hospital_outcome}
        - leave: No 6-month assessment
          where: not assessed
          reasons:
            Died: known(death_time)
            Withdrew: missing(death_time) and known(withdrawal_time)
            Lost: missing(death_time) and missing(withdrawal_time)
        - {box: Assessed at 6 months}

    status:
      label: Status on each study day
      sankey: state
      time: day
      table: study_days
      population: treated
      clauses: M2-39

    missingness:
      label: Missing outcomes and covariates
      missingness: [outcomes, age, weight, education, iqcode, charlson, sofa_without_cns, arousal, surgical]
      population: treated
      note: >-
        Outcomes of mental status count as known, since their missing days are singly imputed; those days count
        towards neither subtype of delirium. Ventilator-free and ICU-free days count as known after withdrawal, since
        the last status is carried forward. A covariate counts as known if its scoring rule completed it.
      clauses: M2-38

    covariates:
      label: Distributions of the continuous covariates
      distributions: covariates
      population: treated
      clauses: M2-38
