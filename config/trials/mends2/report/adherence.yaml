# Tables of the treatment given. `among` limits a row to some records, and `per_patient` first reduces each patient's
# records to one value.
report:
  tables:
    # Study drug holds 10 mg of propofol, or 5 mcg of dexmedetomidine, in each mL.
    study_drug:
      label: Exposure to study drug
      clauses: M2-31
      population: treated
      rows:
        - drug_days
        - {label: Hours from meeting the inclusion criteria to study drug, expr: "hours(inclusion_time, drug_start)"}
        - heading: Mean daily dose
          table: infusions
          rows:
            - {label: Volume, column: drug_volume, per_patient: mean, unit: mL}
            - label: Propofol
              expr: 10 * drug_volume
              among: arm == "Propofol"
              per_patient: mean
              unit: mg
            - label: Dexmedetomidine
              expr: 5 * drug_volume
              among: arm == "Dexmedetomidine"
              per_patient: mean
              unit: mcg
        - label: Mean daily fentanyl on study drug, in users and others
          column: fentanyl
          table: study_days
          among: in_infusions
          per_patient: mean
          unit: mcg
        - drug_discontinued
        - {column: discontinued_reason, among: drug_discontinued}
        - {label: Withdrew from the study, count: known(withdrawal_time)}

    sedation:
      label: Sedation within 1 point of the target RASS, on study drug
      clauses: M2-32
      population: treated
      table: assessments
      rows_are: assessments
      where: on_drug
      reading: Time at target is the share of assessments made while study drug was running.
      rows:
        - {label: Assessments at target, count: abs(rass - target) <= 1}
        - {label: Each patient's share at target, expr: 100 * (abs(rass - target) <= 1), per_patient: mean, unit: "%"}

    # The same four rows for each drug.
    open_label:
      label: Open-label drugs, days 1 to 14
      clauses: M2-33
      population: treated
      table: study_days
      rows_are: patient-days
      note: Doses are daily totals, so day 1 includes the hours before randomisation.
      rows:
        - for_each:
            - {drug: fentanyl, name: "Fentanyl, while on study drug", when: in_infusions, unit: mcg}
            - {drug: antipsychotic, name: "Antipsychotics, as haloperidol", when: observed, unit: mg}
            - {drug: midazolam, name: Midazolam, when: observed, unit: mg}
            - {drug: propofol, name: Propofol, when: observed, unit: mg}
            - {drug: dexmedetomidine, name: Dexmedetomidine, when: observed, unit: mcg}
          heading: $name
          rows:
            - {label: Patients given any, count: $when and $drug > 0, per_patient: any}
            - {label: Days of use among users, expr: day, among: $when and $drug > 0, per_patient: count}
            - label: Mean dose on days of use
              expr: $drug
              among: $when and $drug > 0
              per_patient: mean
              unit: $unit
            - label: Mean dose by weight
              expr: $drug / weight
              among: $when and $drug > 0
              per_patient: mean
              unit: $unit/kg

    noncompliance:
      label: Protocol noncompliance
      clauses: M2-34
      population: treated
      rows:
        - {label: Any noncompliance, events: noncompliance, each: noncompliance_category}

    bundle:
      label: Compliance with the ABCDE bundle, on eligible days
      clauses: M2-36
      population: treated
      table: study_days
      rows_are: patient-days
      where: in_daily
      rows:
        - {column: bundle_a, among: known(bundle_a)}
        - {column: bundle_b_awakening, among: known(bundle_b_awakening)}
        - {column: bundle_b_breathing, among: known(bundle_b_breathing)}
        - {column: bundle_c, among: known(bundle_c)}
        - {column: bundle_d, among: known(bundle_d)}
        - {column: bundle_e, among: known(bundle_e)}
