# Figures beyond those that each analysis draws for itself.
report:
  figures:
    # A `box` counts those who remain. A `leave` takes out those who meet its condition, or else all that are left of
    # its table.
    flow:
      label: Flow of patients through the trial
      clauses: MU-01
      flow:
        - {box: Screened, table: [exclusions, patients]}
        - leave: Excluded
          table: exclusions
          reasons: exclusion_reason
          where: exclusion_reason not in ["No surrogate available", "Clinician refused", "Patient or surrogate refused"]
        - {leave: No consent, table: exclusions, reasons: exclusion_reason}
        - {box: Consented and enrolled, table: patients, details: hospital_outcome}
        - {leave: Not randomised, where: missing(randomisation_time), reasons: unrandomised_reason}
        - {box: Randomised}
        - {split: arm}
        - box: Allocated
          details:
            - Given study drug: doses > 0
              Primary outcome known: known(dcfd)
              Primary outcome and all covariates known: >-
                count_known(dcfd, age, iqcode, frailty, charlson, sofa_without_cns, arousal) == 7
            - hospital_outcome
        - {leave: Known to have died by a year, where: not alive_12}
        - leave: No 12-month assessment
          where: not assessed_12
          reasons:
            Withdrew: known(withdrawal_time)
            Lost: missing(withdrawal_time)
        - {box: Assessed at 12 months}

    status:
      label: Status on each study day
      sankey: state
      time: day
      table: study_days

    missingness:
      label: Missing outcomes and covariates
      missingness:
        [dcfd, mean_lowest_map, death_365, readmitted, tics_3, eq5d_3, tics_12, eq5d_12, age, iqcode, frailty,
         charlson, sofa_without_cns, arousal]
      note: >-
        Scores and readmission are missing after death too. Delirium/coma-free days count as known once missing days
        are singly imputed. The mean lowest MAP is of the days on which it was recorded.
      clauses: MU-32

    covariates:
      label: Distributions of the continuous covariates
      distributions: [age, iqcode, frailty, charlson, sofa_without_cns, arousal]
      clauses: MU-32
