# Each analysis is one outcome, with the models that compare the arms on it.
#
#   adjust: baseline         the covariates of that name, in adjustment.yaml
#   imputation: covariates   the multiple imputation of that name, in the same file
#   site: cluster            Huber-White standard errors, clustered by site
#   like: death_30           the models of that earlier analysis
analyses:
  # ---- Primary outcome ----

  dcfd:
    label: Delirium/coma-free days
    role: primary
    outcome: {column: dcfd}
    models:
      ranks: {method: kruskal_wallis, clauses: MU-11}
      # Pairs of arms are compared only if the three differ.
      pairs:
        method: dunn
        alpha: 0.025
        only_if: significant(ranks)
        clauses: MU-11
      # Likewise, each drug is tested against placebo at 2.5% only if the overall test passes at 5%.
      adjusted:
        method: ordinal
        adjust: baseline
        site: cluster
        imputation: covariates
        overall_alpha: 0.05
        alpha: 0.025
        medians: true
        clauses: MU-12
      # One model for each subgroup, with its interaction with the arm.
      by:
        method: ordinal
        adjust: baseline
        site: cluster
        imputation: covariates
        subgroup: [rcs(age), severe_sepsis, rcs(iqcode), surgical]
        clauses: MU-30
        reading: Modification of the effect is tested for this outcome and for death by day 90.

  # ---- Days and daily means: Kruskal-Wallis test, and an adjusted proportional odds model ----

  delirium_days:
    label: Days of delirium
    role: secondary
    clauses: MU-13
    outcome: {column: delirium_days}
    models:
      ranks: {method: kruskal_wallis}
      adjusted:
        method: ordinal
        adjust: baseline
        site: cluster
        imputation: covariates

  hyperactive_days:
    label: Days of hyperactive delirium
    like: delirium_days
    role: exploratory
    clauses: MU-13
    outcome: {column: hyperactive_days}

  hypoactive_days:
    label: Days of hypoactive delirium
    like: delirium_days
    role: exploratory
    clauses: MU-13
    outcome: {column: hypoactive_days}

  coma_days:
    label: Days of coma
    like: delirium_days
    role: exploratory
    clauses: MU-13
    outcome: {column: coma_days}

  mean_cv_sofa:
    label: Mean daily cardiovascular SOFA
    like: delirium_days
    role: exploratory
    clauses: MU-14
    outcome: {column: mean_cv_sofa}

  mean_lowest_map:
    label: Mean daily lowest MAP
    like: delirium_days
    role: exploratory
    clauses: MU-14
    outcome: {column: mean_lowest_map}

  # ---- Survival: log-rank test, and an adjusted Cox model ----

  death_30:
    label: Death by day 30
    role: secondary
    clauses: MU-15
    outcome: {time: death_30, event: death_30_event}
    models:
      logrank: {method: logrank}
      adjusted:
        method: cox
        adjust: baseline
        site: cluster
        imputation: covariates

  # This one has the subgroups too.
  death_90:
    label: Death by day 90
    like: death_30
    role: secondary
    clauses: MU-15
    outcome: {time: death_90, event: death_90_event}
    models:
      by:
        method: cox
        adjust: baseline
        site: cluster
        imputation: covariates
        subgroup: [rcs(age), severe_sepsis, rcs(iqcode), surgical]
        clauses: MU-30

  death_365:
    label: Death by a year
    like: death_30
    role: secondary
    clauses: MU-15
    outcome: {time: death_365, event: death_365_event}

  # ---- Times to events with competing risks: Gray's test, and an adjusted Fine-Gray model ----

  icu_discharge:
    label: Final ICU discharge by day 90
    role: secondary
    clauses: MU-16
    outcome: {time: icu_discharge, event: icu_discharge_event}
    models:
      gray: {method: gray}
      adjusted:
        method: fine_gray
        adjust: baseline
        site: cluster
        imputation: covariates

  hospital_discharge:
    label: Hospital discharge by day 90
    like: icu_discharge
    role: secondary
    clauses: MU-17
    outcome: {time: hospital_discharge, event: hospital_discharge_event}

  liberation:
    label: Liberation from ventilation by day 30
    like: icu_discharge
    role: secondary
    clauses: MU-18
    population: ventilated
    outcome: {time: liberation, event: liberation_event}

  icu_readmission:
    label: ICU readmission within 90 days
    like: icu_discharge
    role: secondary
    clauses: MU-19
    population: left_icu
    outcome: {time: icu_readmission, event: icu_readmission_event}

  # ---- Readmission to hospital ----

  readmitted:
    label: Hospital readmission within a year
    role: secondary
    clauses: MU-21
    outcome: {column: readmitted}
    reading: >-
      The SAP names no method, so readmission reported at either interview is analysed by logistic regression, among
      those who answered at both. An answer at 3 months alone cannot rule out a readmission within the year. Those who
      died before the second interview count as missing.
    models:
      unadjusted: {method: chi_square}
      adjusted:
        method: logistic
        adjust: baseline
        site: cluster
        imputation: covariates
