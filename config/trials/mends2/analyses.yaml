# Each analysis is one outcome, with the models that compare the arms on it.
#
#   adjust: full    the covariates of that name, in adjustment.yaml
#   site: cluster   Huber-White standard errors, clustered by site
#   like: dcfd      the population and models of that earlier analysis; `null` takes one of them away
analyses:
  # ---- Primary outcome ----

  dcfd:
    label: Delirium/coma-free days
    role: primary
    clauses: [M2-04, M2-17]
    population: treated
    outcome: {column: dcfd}
    alpha: 0.044  # what the interim look leaves of 0.05
    models:
      ranks: {method: mann_whitney}
      adjusted:
        method: ordinal  # proportional odds
        adjust: full
        site: cluster
        medians: true
        # The commonest levels would describe a comatose patient who is neither infected nor culture-negative.
        medians_at: {arousal_filled: -2, gram_positive: 1}
      # One model for each subgroup, with its interaction with the arm.
      by:
        method: ordinal
        adjust: full
        site: cluster
        subgroup: [rcs(age), rcs(iqcode_filled), surgical]
        alpha: 0.05
        clauses: M2-29
        reading: >-
          The SAP names no outcomes for heterogeneity. It is tested for this one, ventilator-free days and survival.

  # ---- Secondary outcomes ----

  # The same three models as above, at the usual level.
  vfd:
    label: Ventilator-free days
    like: dcfd
    role: secondary
    clauses: M2-18
    outcome: {column: vfd}
    alpha: 0.05
    models:
      by: {clauses: M2-29}

  survival:
    label: Death by day 90
    role: secondary
    clauses: M2-19
    population: treated
    outcome: {time: survival, event: survival_event}
    models:
      logrank: {method: logrank}
      adjusted:
        method: cox
        adjust: mortality
        site: cluster
      by:
        method: cox
        adjust: mortality
        site: cluster
        subgroup: [rcs(age), rcs(iqcode_filled), surgical]
        clauses: M2-29

  # ---- Sensitivity: the same three outcomes in everyone randomised, without the subgroups ----

  dcfd_everyone:
    label: Delirium/coma-free days, with the never-treated
    like: dcfd
    role: sensitivity
    clauses: M2-07
    population: null
    models:
      by: null

  vfd_everyone:
    label: Ventilator-free days, with the never-treated
    like: vfd
    role: sensitivity
    clauses: M2-07
    population: null
    models:
      by: null

  survival_everyone:
    label: Death by day 90, with the never-treated
    like: survival
    role: sensitivity
    clauses: M2-07
    population: null
    models:
      by: null

  # ---- Cognition at 6 months: a secondary outcome, and two sensitivity analyses ----

  # `choose` takes the first method whose condition holds.
  tics:
    label: TICS at 6 months
    role: secondary
    clauses: M2-20
    population: followed
    outcome: {column: tics_6m}
    reading: The distribution counts as normal if its skewness, with the arms pooled, is between -1 and 1.
    models:
      unadjusted:
        choose:
          - method: t_test
            only_if: abs(skewness(outcome)) < 1
          - method: mann_whitney
      adjusted:
        choose:
          - method: linear
            only_if: abs(skewness(outcome)) < 1
          - method: ordinal
        adjust: full
        site: cluster
        imputation: six_months

  impaired:
    label: Cognitive impairment at 6 months
    role: sensitivity
    clauses: M2-21
    population: followed
    outcome: {column: impaired}
    models:
      adjusted:
        method: logistic
        adjust: full
        site: cluster
        imputation: six_months

  lachin:
    label: Worst-rank composite of death and TICS
    role: sensitivity
    clauses: M2-22
    population: treated
    outcome: {column: lachin}
    models:
      ranks: {method: mann_whitney}

  # ---- Exploratory counts of days: Mann-Whitney test, and the adjusted ordinal model, without the subgroups ----

  icu_free_days:
    label: ICU-free days
    like: vfd
    role: exploratory
    clauses: M2-27
    outcome: {column: icu_free_days}
    models:
      by: null

  delirium_days:
    label: Days of delirium
    like: icu_free_days
    role: exploratory
    clauses: M2-25
    outcome: {column: delirium_days}

  hyperactive_days:
    label: Days of hyperactive delirium
    like: icu_free_days
    role: exploratory
    clauses: M2-25
    outcome: {column: hyperactive_days}

  hypoactive_days:
    label: Days of hypoactive delirium
    like: icu_free_days
    role: exploratory
    clauses: M2-25
    outcome: {column: hypoactive_days}

  coma_days:
    label: Days of coma
    like: icu_free_days
    role: exploratory
    clauses: M2-25
    outcome: {column: coma_days}

  # ---- Exploratory times to events with a competing risk: Gray's test, and an adjusted Fine-Gray model ----

  icu_death:
    label: Death in ICU by day 30
    role: exploratory
    clauses: M2-26
    population: treated
    outcome: {time: icu_death, event: icu_death_event}
    models:
      gray: {method: gray}
      adjusted:
        method: fine_gray
        adjust: full
        site: cluster

  hospital_death:
    label: Death in hospital by day 30
    like: icu_death
    role: exploratory
    clauses: M2-26
    outcome: {time: hospital_death, event: hospital_death_event}

  icu_discharge:
    label: Successful ICU discharge by day 30
    like: icu_death
    role: exploratory
    clauses: M2-28
    outcome: {time: icu_discharge, event: icu_discharge_event}
