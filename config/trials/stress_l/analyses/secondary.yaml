# The secondary outcomes. Each is repeated without the patients who tested positive for COVID-19 (SL-20).
# An entry with `for_each` stands for one analysis of each item in its list.
analyses:
  # ---- Death ----

  death_$day:
    for_each: {day: [28, 90]}
    role: secondary
    outcome: {column: death_$day}
    models:
      adjusted:
        method: logistic
        adjust: baseline
        site: random
        clauses: SL-12
      by:
        method: logistic
        adjust: baseline
        site: random
        subgroup: [severity, beta_blocker]
        clauses: SL-18
      compliers:
        method: cace
        adjust: baseline
        received: received
        only_if: proportion(flagged) > 0.1
        clauses: SL-19
      without_covid:
        method: logistic
        adjust: baseline
        site: random
        population: without_covid
        clauses: SL-20

  survival_$day:
    for_each: {day: [28, 90]}
    label: Survival to day $day
    clauses: SL-12
    outcome: {time: survival_$day, event: survival_$day_event}
    reading: Only the Kaplan-Meier plots were planned. The log-rank test describes them.
    models:
      logrank: {method: logrank}

  # ---- Length of stay of survivors. The model is the primary outcome's, with a rank test too if it is not normal. ----

  $icu_stay:
    for_each: {icu_stay: [icu_days, icu_days_from_randomisation]}
    role: secondary
    population: icu_survivors
    outcome: {column: $icu_stay}
    models:
      adjusted:
        method: linear
        adjust: baseline
        site: random
        bootstrap:
          only_if: shapiro_p(outcome) < 0.05 and shapiro_p(residuals) < 0.05
        clauses: SL-13
      ranks:
        method: mann_whitney
        only_if: shapiro_p(outcome) < 0.05
        clauses: SL-13
      without_covid:
        method: linear
        adjust: baseline
        site: random
        bootstrap:
          only_if: shapiro_p(outcome) < 0.05 and shapiro_p(residuals) < 0.05
        population: without_covid
        clauses: SL-20
      ranks_without_covid:
        method: mann_whitney
        only_if: shapiro_p(outcome) < 0.05
        population: without_covid
        clauses: SL-20

  $hospital_stay:
    for_each: {hospital_stay: [hospital_days, hospital_days_from_randomisation]}
    role: secondary
    population: hospital_survivors
    outcome: {column: $hospital_stay}
    models:
      adjusted:
        method: linear
        adjust: baseline
        site: random
        bootstrap:
          only_if: shapiro_p(outcome) < 0.05 and shapiro_p(residuals) < 0.05
        clauses: SL-13
      ranks:
        method: mann_whitney
        only_if: shapiro_p(outcome) < 0.05
        clauses: SL-13
      without_covid:
        method: linear
        adjust: baseline
        site: random
        bootstrap:
          only_if: shapiro_p(outcome) < 0.05 and shapiro_p(residuals) < 0.05
        population: without_covid
        clauses: SL-20
      ranks_without_covid:
        method: mann_whitney
        only_if: shapiro_p(outcome) < 0.05
        population: without_covid
        clauses: SL-20

  # ---- Dose and duration of each drug, analysed in the same way ----

  $exposure:
    for_each:
      exposure:
        [noradrenaline_dose, noradrenaline_duration,
         vasopressin_dose, vasopressin_duration,
         dobutamine_dose, dobutamine_duration,
         adrenaline_dose, adrenaline_duration,
         milrinone_dose, milrinone_duration]
    role: secondary
    outcome: {column: $exposure}
    models:
      adjusted:
        method: linear
        adjust: baseline
        site: random
        bootstrap:
          only_if: shapiro_p(outcome) < 0.05 and shapiro_p(residuals) < 0.05
        clauses: SL-14
      ranks:
        method: mann_whitney
        only_if: shapiro_p(outcome) < 0.05
        clauses: SL-14
      without_covid:
        method: linear
        adjust: baseline
        site: random
        bootstrap:
          only_if: shapiro_p(outcome) < 0.05 and shapiro_p(residuals) < 0.05
        population: without_covid
        clauses: SL-20
      ranks_without_covid:
        method: mann_whitney
        only_if: shapiro_p(outcome) < 0.05
        population: without_covid
        clauses: SL-20

  # ---- The fall in each drug's rate over five days ----

  $inotrope_over_time:
    for_each:
      - {inotrope: vasopressin, text: Vasopressin}
      - {inotrope: dobutamine, text: Dobutamine}
      - {inotrope: adrenaline, text: Adrenaline}
      - {inotrope: milrinone, text: Milrinone}
    label: $text rate over days 0 to 4, among those who received it
    role: secondary
    outcome:
      table: daily
      column: $inotrope_rate
      visit: day
      where: day <= 4 and $inotrope_dose > 0
    reading: >-
      The difference in reduction is the difference in slopes. Who gets a drug is settled after randomisation, so
      these are not randomised comparisons.
    models:
      slopes:
        method: longitudinal
        adjust: baseline
        site: random
        visits: linear
        clauses: SL-15
      without_covid:
        method: longitudinal
        adjust: baseline
        site: random
        visits: linear
        population: without_covid
        clauses: SL-20
