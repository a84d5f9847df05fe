# Tables of screening, follow-up and baseline.
# A row that is just a name summarises that column in each arm. `among` gives a row's denominator.
report:
  tables:
    screening:
      label: Screening
      clauses: SL-02
      table: screening
      by: none
      rows_are: patients screened
      rows:
        - {label: Eligible, count: eligible}
        - {label: "Randomised, of those eligible", count: outcome == "Randomised", among: eligible}
        - {label: "Not randomised, of those eligible", count: outcome != "Randomised", among: eligible, reasons: reason}
        - heading: Of those ineligible
          among: not eligible
          rows:
            - label: Did not meet the inclusion criteria
              count: outcome == "Inclusion criteria not met"
              reasons: reason
            - {label: Met an exclusion criterion, count: outcome == "Exclusion criterion met", reasons: reason}

    recruitment_rate:
      label: Rate of recruitment
      clauses: SL-02
      table: sites
      by: none
      rows_are: sites
      rows:
        - {label: Days of screening, column: days_screening, show: [total, median_iqr]}
        - {label: Patients per site per month, rate: recruited, per: days_screening * 12 / 365}
        - label: Each site's patients per month
          expr: recruited / (days_screening * 12 / 365)
          show: [mean_sd, median_iqr]

    recruitment_by_site:
      label: Recruitment at each site
      clauses: SL-02
      table: sites
      by: site
      rows_are: sites
      rows:
        - {label: Days of screening, column: days_screening, show: total}
        - {label: Randomised, column: recruited, show: total}
        - {label: Patients per month, rate: recruited, per: days_screening * 12 / 365}

    follow_up:
      label: Withdrawal and follow-up
      clauses: SL-04
      rows:
        - label: Withdrew from the intervention only, by who decided
          count: is_true(withdrawal == "Intervention only")
          reasons: withdrawn_by
        - label: Withdrew completely, by who decided
          count: is_true(withdrawal == "Complete")
          reasons: withdrawn_by
        - status_28
        - label: Assessed at day 28, of those not known to be dead
          count: status_28 == "Alive"
          among: status_28 != "Dead"
        - status_90
        - label: Assessed at day 90, of those not known to be dead
          count: status_90 == "Alive"
          among: status_90 != "Dead"

    # One list of rows makes three tables: by arm, without tests; and twice for the effect of COVID-19, with tests.
    $table:
      for_each:
        - table: baseline
          title: Baseline characteristics by arm
          patients: known(randomised)
          columns: arm
          tested: false
          clause: SL-05
        - table: baseline_by_period
          title: Baseline characteristics before and during COVID-19
          patients: known(randomised)
          columns: period
          tested: true
          clause: SL-20
        - table: baseline_by_covid
          title: Baseline characteristics of those recruited during COVID-19, by test result
          patients: period == "During COVID-19"
          columns: covid_test
          tested: true
          clause: SL-20
      label: $title
      where: $patients
      by: $columns
      test: $tested
      clauses: $clause
      rows:
        - heading: Patient
          rows:
            - {column: age, show: mean_sd}
            - sex
            - {column: weight, show: mean_sd}
            - concomitant_illness
            - infection_site
            - ecg
            - chest_xray
            - {column: infiltrates, among: chest_xray == "Yes"}
            - ards
            - {column: pregnancy_test, among: sex == "Female"}
            - steroid
            - beta_blocker
        - heading: Cardiovascular
          rows:
            [pao2_baseline, paco2, venous_po2, venous_pco2, cardiac_output, stroke_volume, map, heart_rate,
             atrial_fibrillation, noradrenaline_baseline, severity, vasopressin_baseline]
        - heading: Laboratory and organ function
          rows:
            - glucose
            - {label: Highest lactate in 48 hours, column: lactate}
            - ast
            - alt
            - white_cells
            - crp
            - research_sample
            - biobank_sample
            - {column: sofa_baseline, show: mean_sd}
            - delirium_baseline
        - heading: Minutes to randomisation
          rows:
            - {label: From consent, expr: "minutes(consented, randomised)"}
            - {label: From hospital admission, expr: "minutes(hospital_admission, randomised)"}
            - {label: From ICU admission, expr: "minutes(icu_admission, randomised)"}
