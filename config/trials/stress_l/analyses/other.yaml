# Exploratory outcomes, and safety.
analyses:
  # ---- Repeated measures. Days have a linear trend, and blood samples a mean each. ----

  fluid_$flow:
    for_each:
      - {flow: in, text: Fluids in}
      - {flow: out, text: Fluids out}
      - {flow: balance, text: Fluid balance}
    label: $text
    role: exploratory
    clauses: [SL-05, SL-16]
    outcome:
      table: daily
      column: fluid_$flow
      visit: day
      where: day <= 14
    reading: >-
      Longitudinal models have random intercepts of patient and site, and errors that are robust to any correlation
      between a patient's values. Day 0 is the day of randomisation and is kept as an outcome, for fluids and for drug
      rates. Later days have only the patients still in ICU.
    models:
      adjusted:
        method: longitudinal
        adjust: baseline
        site: random
        visits: linear

  $blood:
    for_each:
      - {blood: glucose, text: Glucose}
      - {blood: lactate, text: Lactate}
    label: $text
    role: exploratory
    clauses: SL-16
    outcome: {table: bloods, column: $blood, visit: sample}
    reading: No sample is due after noradrenaline ends, so many of the later values are missing by design.
    models:
      adjusted:
        method: longitudinal
        adjust: baseline
        site: random

  # ---- Death and SOFA as one outcome. A pair of patients is compared on SOFA only if death does not decide. ----

  death_then_sofa:
    label: Death by day 28, then mean SOFA
    role: exploratory
    clauses: SL-17
    outcome:
      hierarchy:
        - {column: death_28, better: lower}
        - {column: mean_sofa, better: lower}
    reading: Death is by day 28, the nearer of the two days on which status is collected.
    models:
      win_ratio: {method: win_ratio}
      global_rank: {method: global_rank}

  # ---- Safety. `choose` takes the first method whose condition holds. ----

  any_event:
    role: safety
    clauses: SL-21
    outcome: {column: any_event}
    models:
      test:
        choose:
          - method: fisher
            only_if: smallest_expected_count(outcome) < 5
          - method: chi_square

  any_serious_event:
    role: safety
    clauses: SL-21
    outcome: {column: any_serious_event}
    models:
      test:
        choose:
          - method: fisher
            only_if: smallest_expected_count(outcome) < 5
          - method: chi_square
