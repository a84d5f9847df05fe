# Tables of outcomes, safety and missing values.
report:
  tables:
    outcomes:
      label: Outcomes in hospital, survival and readmission
      analyses:
        [dcfd, delirium_days, death_30, death_90, death_365, icu_discharge, hospital_discharge, liberation,
         icu_readmission, readmitted]

    time_ventilated:
      label: Ventilation from randomisation
      clauses: MU-08
      rows: [ventilated_early, ventilator_days]

    months_3:
      label: Outcomes at 3 months
      analyses:
        [tics_3, digit_span_3, similarities_3, logical_memory_1_3, logical_memory_2_3, cowa_3, hayling_3,
         adl_3, iadl_3, eq5d_3, pcl_3]
      note: Each arm's summary is of the survivors assessed. The effects are weighted for death and attrition.

    months_12:
      label: Outcomes at 12 months
      analyses:
        [tics_12, digit_span_12, similarities_12, logical_memory_1_12, logical_memory_2_12, cowa_12,
         hayling_12, adl_12, iadl_12, eq5d_12, pcl_12]
      note: Each arm's summary is of the survivors assessed. The effects are weighted for death and attrition.

    daily_life:
      label: Delirium, employment and use of health care at follow-up
      clauses: MU-22
      table: followup
      where: followup_status == "Assessed"
      rows_are: interviews
      reading: >-
        The telephone CAM, employment and use of health care are not scores, so they are described and not modelled.
      rows:
        - heading: At 3 months
          among: month == 3
          rows: [telephone_cam, employment, readmissions, emergency_visits, clinic_visits]
        - heading: At 12 months
          among: month == 12
          rows: [telephone_cam, employment, readmissions, emergency_visits, clinic_visits]

    composites_3:
      label: Worst-rank composites of death and each score at 3 months
      analyses:
        [tics_3_ranked, digit_span_3_ranked, similarities_3_ranked, logical_memory_1_3_ranked,
         logical_memory_2_3_ranked, cowa_3_ranked, hayling_3_ranked, adl_3_ranked, iadl_3_ranked,
         eq5d_3_ranked, pcl_3_ranked]
      note: Survivors with no score are left out.

    composites_12:
      label: Worst-rank composites of death and each score at 12 months
      analyses:
        [tics_12_ranked, digit_span_12_ranked, similarities_12_ranked, logical_memory_1_12_ranked,
         logical_memory_2_12_ranked, cowa_12_ranked, hayling_12_ranked, adl_12_ranked, iadl_12_ranked,
         eq5d_12_ranked, pcl_12_ranked]
      note: Survivors with no score are left out.

    unscored:
      label: Missing scores among those not known to have died
      clauses: MU-32
      rows:
        - {label: TICS at 3 months, count: missing(tics_3), among: alive_3}
        - {label: Digit Span at 3 months, count: missing(digit_span_3), among: alive_3}
        - {label: Similarities at 3 months, count: missing(similarities_3), among: alive_3}
        - {label: Immediate paragraph recall at 3 months, count: missing(logical_memory_1_3), among: alive_3}
        - {label: Delayed paragraph recall at 3 months, count: missing(logical_memory_2_3), among: alive_3}
        - {label: Controlled Oral Word Association at 3 months, count: missing(cowa_3), among: alive_3}
        - {label: Hayling test at 3 months, count: missing(hayling_3), among: alive_3}
        - {label: Katz ADL at 3 months, count: missing(adl_3), among: alive_3}
        - {label: FAQ at 3 months, count: missing(iadl_3), among: alive_3}
        - {label: EQ-5D-3L utility at 3 months, count: missing(eq5d_3), among: alive_3}
        - {label: PTSD Checklist at 3 months, count: missing(pcl_3), among: alive_3}
        - {label: TICS at 12 months, count: missing(tics_12), among: alive_12}
        - {label: Digit Span at 12 months, count: missing(digit_span_12), among: alive_12}
        - {label: Similarities at 12 months, count: missing(similarities_12), among: alive_12}
        - {label: Immediate paragraph recall at 12 months, count: missing(logical_memory_1_12), among: alive_12}
        - {label: Delayed paragraph recall at 12 months, count: missing(logical_memory_2_12), among: alive_12}
        - {label: Controlled Oral Word Association at 12 months, count: missing(cowa_12), among: alive_12}
        - {label: Hayling test at 12 months, count: missing(hayling_12), among: alive_12}
        - {label: Katz ADL at 12 months, count: missing(adl_12), among: alive_12}
        - {label: FAQ at 12 months, count: missing(iadl_12), among: alive_12}
        - {label: EQ-5D-3L utility at 12 months, count: missing(eq5d_12), among: alive_12}
        - {label: PTSD Checklist at 12 months, count: missing(pcl_12), among: alive_12}

    safety:
      label: Safety endpoints
      clauses: MU-25
      table: safety_days
      rows_are: patient-days
      reading: Extrapyramidal symptoms are given by each scale's own score, since the SAP sets no threshold.
      rows:
        - heading: Patients with any
          rows:
            - {label: Torsades de pointes, count: torsades, per_patient: any}
            - {label: Neuroleptic malignant syndrome, count: nms, per_patient: any}
            - {label: Dystonia, count: dystonia, per_patient: any}
            - {label: Sign on the Simpson-Angus Scale, count: simpson_angus > 0, per_patient: any}
            - {label: Akathisia, count: akathisia > 0, per_patient: any}
        - heading: Worst score among those affected
          rows:
            - {column: simpson_angus, among: simpson_angus > 0, per_patient: max}
            - {column: akathisia, among: akathisia > 0, per_patient: max}
        - heading: Incidents of torsades de pointes
          among: torsades
          rows:
            - {column: day, show: range}
            - {column: qtc, show: range}
            - {label: Study drug given that day, count: dosed}

    imputed:
      label: Single imputation, days 1 to 14
      clauses: [MU-05, MU-07, MU-32]
      table: study_days
      rows_are: patient-days
      rows:
        - {label: Hospital days with mental status imputed, count: status_imputed, among: not (dead or discharged)}
        - {label: Days followed in hospital with a part of SOFA filled by rule, count: sofa_imputed, among: observed}
