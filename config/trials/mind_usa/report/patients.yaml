# Tables of baseline and adherence. A row that is just a name summarises that column in each arm.
# `among` limits a row to some records, and `per_patient` first reduces each patient's records to one value.
report:
  tables:
    baseline:
      label: Characteristics of the randomised patients at baseline
      clauses: MU-02
      rows:
        - heading: Demographics
          rows: [age, sex, race, hispanic, insurance, education, bmi]
        - heading: Before this illness
          rows: [charlson, home_antipsychotic, frailty, katz, faq, iqcode]
        - heading: At ICU admission
          rows: [admission_reason, surgical, severe_sepsis, apache, sofa]

    consented:
      label: Consented patients who were and were not randomised
      clauses: MU-02
      everyone: true
      by: randomised
      rows:
        - heading: Demographics
          rows: [age, sex, race, hispanic, insurance, education, bmi]
        - heading: Before this illness
          rows: [charlson, home_antipsychotic, frailty, katz, faq, iqcode]
        - heading: At ICU admission
          rows: [admission_reason, surgical, severe_sepsis, apache, sofa]

    cohort_$month:
      for_each: {month: [3, 12]}
      label: Characteristics of the patients assessed at $month months
      clauses: MU-22
      where: assessed_$month
      rows:
        - heading: Demographics
          rows: [age, sex, race, hispanic, insurance, education, bmi]
        - heading: Before this illness
          rows: [charlson, home_antipsychotic, frailty, katz, faq, iqcode]
        - heading: At ICU admission
          rows: [admission_reason, surgical, severe_sepsis, apache, sofa]

    by_patient:
      label: Study drug, by patient
      clauses: MU-26
      rows:
        - {label: Given at least one dose, count: doses > 0}
        - drug_days
        - doses
        - label: Mean daily dose
          column: volume
          table: days
          among: volume > 0
          per_patient: mean
        - {label: Held, events: study_drug, where: dose_action == "Temporarily held", each: hold_reason}
        - label: Stopped for good
          events: study_drug
          where: dose_action == "Permanently discontinued"
          each: discontinued_reason

    by_dose:
      label: Study drug, by dose
      clauses: MU-27
      table: study_drug
      rows_are: doses due
      rows:
        - dose_action
        - {column: dose_volume, among: given}
        - {column: dose_change, among: known(dose_change)}
        - {column: hold_reason, among: dose_action == "Temporarily held"}
        - {column: discontinued_reason, among: dose_action == "Permanently discontinued"}

    open_label:
      label: Open-label drugs, days 1 to 14
      clauses: MU-06
      table: study_days
      rows_are: patient-days
      note: Doses are daily totals, so day 1 includes the hours before randomisation.
      rows:
        - for_each:
            - {drug: antipsychotic, name: "Antipsychotics, as haloperidol"}
            - {drug: benzodiazepine, name: "Benzodiazepines, as midazolam"}
            - {drug: opioid, name: "Opioids, as fentanyl"}
          heading: $name
          rows:
            - {label: Patients given any, count: $drug > 0, per_patient: any}
            - {label: Mean dose on days of use, column: $drug, among: $drug > 0, per_patient: mean}

    noncompliance:
      label: Protocol noncompliance
      clauses: MU-28
      rows:
        - {label: Any noncompliance, events: noncompliance, each: noncompliance_category}

    bundle:
      label: Compliance with the ABCDE bundle, on eligible days
      clauses: MU-29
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
