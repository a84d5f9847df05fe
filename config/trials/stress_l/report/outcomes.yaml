# Tables of outcomes and adverse events.
report:
  tables:
    pooled_sd:
      label: Mean SOFA with the arms pooled
      clauses: SL-01
      by: none
      note: The sample size assumed a standard deviation of 2.8.
      rows:
        - {column: mean_sofa, show: mean_sd}

    secondary_outcomes:
      label: Secondary outcomes
      analyses:
        [death_28, death_90, icu_days, icu_days_from_randomisation, hospital_days,
         hospital_days_from_randomisation, noradrenaline_dose, noradrenaline_duration, vasopressin_dose,
         vasopressin_duration, dobutamine_dose, dobutamine_duration, adrenaline_dose, adrenaline_duration,
         milrinone_dose, milrinone_duration]
      note: Stays are those of survivors.

    other_means:
      label: Each patient's mean fluids over 14 days, glucose and lactate
      clauses: SL-16
      show: mean_sd
      rows:
        - {column: fluid_in, table: daily, among: day <= 14, per_patient: mean}
        - {column: fluid_out, table: daily, among: day <= 14, per_patient: mean}
        - {column: fluid_balance, table: daily, among: day <= 14, per_patient: mean}
        - {column: glucose, table: bloods, per_patient: mean}
        - {column: lactate, table: bloods, per_patient: mean}

    outcomes_by_period:
      label: Outcomes before and during COVID-19
      clauses: SL-20
      by: period
      where: known(randomised)
      test: true
      rows:
        - heading: All patients
          rows:
            - {column: mean_sofa, show: mean_sd}
            - death_28
            - death_90
            - noradrenaline_dose
            - noradrenaline_duration
            - {column: vasopressin_dose, show: mean_sd}
            - {column: vasopressin_duration, show: mean_sd}
            - {column: dobutamine_dose, show: mean_sd}
            - {column: dobutamine_duration, show: mean_sd}
            - {column: adrenaline_dose, show: mean_sd}
            - {column: adrenaline_duration, show: mean_sd}
            - {column: milrinone_dose, show: mean_sd}
            - {column: milrinone_duration, show: mean_sd}
        - heading: Survivors of ICU
          among: icu_death == "No"
          rows: [icu_days, icu_days_from_randomisation]
        - heading: Survivors of hospital
          among: hospital_death == "No"
          rows: [hospital_days, hospital_days_from_randomisation]

    outcomes_by_covid:
      label: Outcomes of those recruited during COVID-19, by test result
      clauses: SL-20
      by: covid_test
      where: period == "During COVID-19"
      test: true
      rows:
        - heading: All patients
          rows:
            - {column: mean_sofa, show: mean_sd}
            - death_28
            - death_90
            - noradrenaline_dose
            - noradrenaline_duration
            - {column: vasopressin_dose, show: mean_sd}
            - {column: vasopressin_duration, show: mean_sd}
            - {column: dobutamine_dose, show: mean_sd}
            - {column: dobutamine_duration, show: mean_sd}
            - {column: adrenaline_dose, show: mean_sd}
            - {column: adrenaline_duration, show: mean_sd}
            - {column: milrinone_dose, show: mean_sd}
            - {column: milrinone_duration, show: mean_sd}
        - heading: Survivors of ICU
          among: icu_death == "No"
          rows: [icu_days, icu_days_from_randomisation]
        - heading: Survivors of hospital
          among: hospital_death == "No"
          rows: [hospital_days, hospital_days_from_randomisation]

    adverse_events:
      label: Adverse events up to day 90
      clauses: SL-21
      rows:
        - {label: "Any, by type", events: adverse_events, where: counted, each: event}
        - {label: "Any, by severity", events: adverse_events, where: counted, each: severity}
        - label: Any, by expectedness
          events: adverse_events
          where: counted
          each: '"Expected" if expected == "Yes" else "Unexpected"'
        - {label: "Any, by relatedness to the intervention", events: adverse_events, where: counted, each: relatedness}

    serious_events:
      label: Serious adverse events up to day 90
      clauses: SL-21
      rows:
        - {label: "Any, by type", events: adverse_events, where: counted and serious == "Yes", each: event}
        - {label: "Any, by severity", events: adverse_events, where: counted and serious == "Yes", each: severity}
        - label: Any, by expectedness
          events: adverse_events
          where: counted and serious == "Yes"
          each: '"Expected" if expected == "Yes" else "Unexpected"'
        - label: Any, by relatedness to the intervention
          events: adverse_events
          where: counted and serious == "Yes"
          each: relatedness
