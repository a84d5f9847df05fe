# The secondary outcomes. Most are compared without and with adjustment, and then again by chronic hypertension (65-24).
# An entry with `for_each` stands for one analysis of each outcome in its list.
analyses:
  # ---- Death before leaving critical care, and before leaving hospital ----

  $death:
    for_each: {death: [icu_death, hospital_death]}
    role: secondary
    outcome: {column: $death}
    models:
      unadjusted: {method: risk, clauses: 65-19}
      exact: {method: fisher, clauses: 65-19}
      adjusted:
        method: logistic
        adjust: baseline
        site: random
        imputation: clinical
        clauses: 65-19
      unadjusted_by_hypertension:
        method: logistic
        subgroup: hypertension
        clauses: 65-24
      by_hypertension:
        method: logistic
        adjust: baseline
        site: random
        imputation: clinical
        subgroup: hypertension
        clauses: 65-24

  # ---- Survival to the longest follow-up. In a Cox model, the random effect of site is a shared frailty. ----

  survival:
    role: secondary
    outcome: {time: survival, event: survival_event}
    models:
      logrank: {method: logrank, clauses: 65-22}
      unadjusted: {method: cox, clauses: 65-22}
      adjusted:
        method: cox
        adjust: baseline
        site: random
        imputation: clinical
        clauses: 65-22
      unadjusted_by_hypertension:
        method: cox
        subgroup: hypertension
        clauses: 65-24
      by_hypertension:
        method: cox
        adjust: baseline
        site: random
        imputation: clinical
        subgroup: hypertension
        clauses: 65-24

  # ---- Organ support. The days are far from normal, so the adjusted intervals are bootstrapped. ----

  $days:
    for_each: {days: [respiratory_days, renal_days, respiratory_free_days, renal_free_days]}
    role: secondary
    outcome: {column: $days}
    models:
      unadjusted: {method: t_test, clauses: 65-20}
      adjusted:
        method: linear
        adjust: baseline
        site: random
        imputation: clinical
        bootstrap: {resamples: 1000}
        clauses: 65-20
      unadjusted_by_hypertension:
        method: linear
        subgroup: hypertension
        clauses: 65-24
      by_hypertension:
        method: linear
        adjust: baseline
        site: random
        imputation: clinical
        bootstrap: {resamples: 1000}
        subgroup: hypertension
        clauses: 65-24

  # ---- Length of stay, by rank. Survivors and those who died are compared apart, since death shortens a stay. ----

  icu_stay_survivors:
    label: Critical care stay, with readmissions, of survivors
    role: secondary
    clauses: 65-21
    population: icu_survivors
    outcome: {column: icu_days}
    models:
      ranks: {method: mann_whitney}

  icu_stay_non_survivors:
    label: Critical care stay, with readmissions, of those who died
    role: secondary
    clauses: 65-21
    population: icu_non_survivors
    outcome: {column: icu_days}
    models:
      ranks: {method: mann_whitney}

  hospital_stay_survivors:
    label: Acute hospital stay of survivors
    role: secondary
    clauses: 65-21
    population: hospital_survivors
    outcome: {column: hospital_days}
    models:
      ranks: {method: mann_whitney}

  hospital_stay_non_survivors:
    label: Acute hospital stay of those who died
    role: secondary
    clauses: 65-21
    population: hospital_non_survivors
    outcome: {column: hospital_days}
    models:
      ranks: {method: mann_whitney}

  # ---- Cognitive decline, among those who have a score, and then with imputation ----

  iqcode_$day:
    for_each: {day: [90, 365]}
    role: secondary
    population: alive_$day
    outcome: {column: iqcode_$day}
    models:
      unadjusted: {method: t_test, clauses: 65-23}
      adjusted:
        method: linear
        adjust: baseline
        site: random
        bootstrap: {resamples: 1000}
        clauses: 65-23
      unadjusted_imputed:
        method: t_test
        imputation: clinical
        clauses: [65-23, 65-25]
      imputed:
        method: linear
        adjust: baseline
        site: random
        imputation: clinical
        bootstrap: {resamples: 1000}
        clauses: [65-23, 65-25]
      unadjusted_by_hypertension:
        method: linear
        subgroup: hypertension
        clauses: 65-24
      by_hypertension:
        method: linear
        adjust: baseline
        site: random
        bootstrap: {resamples: 1000}
        subgroup: hypertension
        clauses: 65-24

  # ---- Safety ----

  serious_events:
    role: safety
    clauses: 65-26
    outcome: {column: any_serious_event}
    models:
      exact: {method: fisher}
