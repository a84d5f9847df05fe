# Tables of baseline and outcomes. A row that is just a name summarises that column in each arm.
report:
  tables:
    baseline:
      label: Characteristics of the patients at baseline
      clauses: M2-02
      population: treated
      rows:
        - heading: Demographics
          rows: [age, sex, race, hispanic, bmi, education, insurance]
        - heading: Before this illness
          rows: [iqcode, katz, faq, charlson, frailty]
        - heading: In ICU
          rows: [admission_reason, surgical, apache, sofa, sofa_without_cns, arousal]
        - heading: Infection
          rows: [gram_positive, gram_negative, viral, fungal, culture_negative]
        - heading: Drugs before enrolment
          rows:
            - {label: Any propofol, count: propofol_before > 0}
            - {label: Any dexmedetomidine, count: dexmedetomidine_before > 0}
            - {label: Any opioid, count: opioid_before > 0}
            - {label: Any antipsychotic, count: antipsychotic_before > 0}
            - {label: Any benzodiazepine, count: benzodiazepine_before > 0}

    outcomes:
      label: Primary and secondary outcomes
      analyses: [dcfd, vfd, survival, tics]

    exploratory:
      label: Exploratory outcomes
      analyses:
        [delirium_days, hyperactive_days, hypoactive_days, coma_days, icu_free_days, icu_death, hospital_death,
         icu_discharge]

    six_months:
      label: Function, quality of life and cognition at 6 months
      clauses: M2-23
      population: followed
      rows:
        [katz_6m, faq_6m, eq5d_6m, tics_6m, digit_span_6m, logical_memory_1_6m, logical_memory_2_6m,
         similarities_6m, cowa_6m, hayling_6m]

    organs:
      label: Organ dysfunction and ARDS by day 14
      clauses: M2-24
      population: treated
      reading: An organ that was never tested had no dysfunction.
      rows:
        - {column: kidney_dysfunction}
        - {column: lung_dysfunction}
        - {column: liver_dysfunction}
        - {column: coagulation_dysfunction}
        - {column: haemodynamic_dysfunction}
        - {label: ARDS, count: ards, table: study_days, per_patient: any}
