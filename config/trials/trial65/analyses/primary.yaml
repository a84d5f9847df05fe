# Each analysis is one outcome, with the models that compare the arms on it.
#
#   adjust: baseline       the covariates of that name, in adjustment.yaml
#   imputation: clinical   the multiple imputation of that name, in the same file
#   site: random           a random effect of site
analyses:
  death_90:
    label: Death by day 90
    role: primary
    outcome: {column: death_90}
    main: exact  # the SAP's primary comparison is unadjusted
    models:
      unadjusted: {method: risk, clauses: 65-12}
      exact: {method: fisher, clauses: 65-12}
      adjusted:
        method: logistic
        adjust: baseline
        site: random
        imputation: clinical
        clauses: [65-13, 65-25]
      complete_cases:
        label: Complete cases
        method: logistic
        adjust: baseline
        site: random
        clauses: 65-13

      # One model for each subgroup, with its interaction with the arm. A continuous one is shown by its fifths.
      by:
        method: logistic
        adjust: baseline
        site: random
        imputation: clinical
        subgroup: [age, hypertension, heart_failure, atherosclerosis, risk_log_odds, sepsis, infusion]
        show: quintiles
        clauses: 65-14

      # Allocation is the instrument for the care received.
      compliers:
        label: Among compliers
        method: cace
        received: received
        clauses: 65-15

      # Unknown outcomes are all set to survival (0) in one arm and death (1) in the other, and then the reverse.
      best_case:
        label: Best case for the intervention
        method: risk
        assume_missing: {treated: 0, control: 1}
        clauses: 65-18
      best_case_exact:
        label: Best case for the intervention
        method: fisher
        assume_missing: {treated: 0, control: 1}
        clauses: 65-18
      worst_case:
        label: Worst case for the intervention
        method: risk
        assume_missing: {treated: 1, control: 0}
        clauses: 65-18
      worst_case_exact:
        label: Worst case for the intervention
        method: fisher
        assume_missing: {treated: 1, control: 0}
        clauses: 65-18

      intensity:
        label: Adjusted for the site's usual MAP
        method: logistic
        adjust: with_intensity
        site: random
        imputation: intensity
        clauses: 65-17
        reading: >-
          Of the measures described, this plan takes the mean MAP of the site's usual-care patients, since MAP is what
          the trial changes. A site with no such patient is left out.

  protocol_2:
    label: Death by day 90, among those eligible under protocol 2.0
    role: sensitivity
    clauses: 65-16
    population: protocol_2
    outcome: {column: death_90}
    main: exact
    models:
      unadjusted: {method: risk}
      exact: {method: fisher}
      adjusted:
        method: logistic
        adjust: baseline
        site: random
        imputation: clinical

  # trial65_interim.yaml has this look as the committee would see it, at a data cut-off.
  interim:
    label: Death by day 90, at the interim look
    clauses: 65-02
    population: first_500
    outcome: {column: death_90}
    main: exact
    alpha: 0.001
    reading: The look is recreated from the final data of the first 500 patients randomised.
    models:
      unadjusted: {method: risk}
      exact: {method: fisher}
