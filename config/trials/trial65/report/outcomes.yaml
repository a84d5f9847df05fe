# Tables of secondary outcomes and safety.
report:
  tables:
    secondary_outcomes:
      label: Secondary outcomes
      analyses:
        [icu_death, hospital_death, survival, respiratory_days, renal_days, respiratory_free_days,
         renal_free_days, iqcode_90, iqcode_365]

    support_received:
      label: Duration of support among those who received it
      clauses: 65-20
      test: true
      overall: false
      rows:
        - {label: Received respiratory support, count: respiratory_days > 0, test: false}
        - {column: respiratory_days, among: respiratory_days > 0}
        - {label: Received renal support, count: renal_days > 0, test: false}
        - {column: renal_days, among: renal_days > 0}

    outcomes_with_hypertension:
      label: Support and length of stay of patients with chronic hypertension
      clauses: 65-24
      where: hypertension == 1
      test: true
      overall: false
      reading: >-
        Outcomes compared by rank are tested within each subgroup. The others come from models with an interaction.
      rows:
        - heading: Those who received the support
          rows:
            - {column: respiratory_days, among: respiratory_days > 0}
            - {column: renal_days, among: renal_days > 0}
        - heading: Survivors
          rows:
            - {column: icu_days, among: died_in_any_unit == 0}
            - {column: hospital_days, among: hospital_death == 0}
        - heading: Non-survivors
          rows:
            - {column: icu_days, among: died_in_any_unit == 1}
            - {column: hospital_days, among: hospital_death == 1}

    outcomes_without_hypertension:
      label: Support and length of stay of patients without chronic hypertension
      clauses: 65-24
      where: hypertension == 0
      test: true
      overall: false
      reading: >-
        Outcomes compared by rank are tested within each subgroup. The others come from models with an interaction.
      rows:
        - heading: Those who received the support
          rows:
            - {column: respiratory_days, among: respiratory_days > 0}
            - {column: renal_days, among: renal_days > 0}
        - heading: Survivors
          rows:
            - {column: icu_days, among: died_in_any_unit == 0}
            - {column: hospital_days, among: hospital_death == 0}
        - heading: Non-survivors
          rows:
            - {column: icu_days, among: died_in_any_unit == 1}
            - {column: hospital_days, among: hospital_death == 1}

    serious_event_types:
      label: Serious adverse events, up to discharge from critical care
      clauses: 65-26
      rows:
        - {label: Any serious adverse event, events: adverse_events, where: counted, each: event}
