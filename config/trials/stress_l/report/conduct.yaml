# Tables of daily SOFA, adherence and completeness.
report:
  tables:
    by_day:
      label: SOFA on each day in ICU
      clauses: [SL-05, SL-09]
      table: days
      where: in_icu
      rows_are: patient-days
      show: mean_sd
      rows:
        - {label: An organ's points were filled in by method 1, count: sofa_imputed}
        - {column: sofa, each: day}

    landiolol:
      label: Landiolol and adherence to its titration
      population: landiolol
      show: [mean_sd, median_iqr]
      rows:
        - label: Minutes from randomisation to its start
          expr: minutes(randomised, study_drug_start)
          clauses: SL-05
        - {column: study_drug_duration, clauses: SL-14}
        - {column: study_drug_dose, clauses: SL-14}
        - heading: Intervals that broke each rule
          clauses: SL-06
          table: observations
          among: known(study_drug)
          rows:
            - {label: First rate not 1 mcg/kg/min, count: breach_wrong_start}
            - {label: "Heart rate under 80, and rate not cut by at least 1", count: breach_not_reduced}
            - {label: "Heart rate over 94, and rate not raised by 1", count: breach_not_increased}
            - {label: Rate not a whole number, count: breach_off_step}
            - {label: Rate over 40, count: breach_over_maximum}
            - {label: Restarted after 12 hours or more, count: breach_late_restart}
            - {label: Not started, count: breach_not_started}
            - {label: Any rule, count: breach}
        - heading: Patients
          clauses: SL-06
          rows:
            - {label: Never started, count: study_drug_duration == 0}
            - non_adherence
            - {count: flagged}
        - heading: Sites
          clauses: SL-06
          rows:
            - {label: Mean non-adherence, column: non_adherence, per_site: mean}
            - {label: Mean over 15%, count: site_non_adherence > 15, per_site: any}

    sites_flagged:
      label: Sites whose mean non-adherence is over 15%
      clauses: SL-06
      population: landiolol
      where: site_non_adherence > 15
      by: site
      overall: false
      rows:
        - {column: non_adherence, show: mean_sd}
        - {count: flagged}

    non_compliance:
      label: Protocol deviations and violations
      clauses: SL-07
      rows:
        - {label: Deviations, events: deviations, where: kind == "Deviation", each: category}
        - {label: Violations, events: deviations, where: kind == "Violation", each: category}

    completeness:
      label: Completeness of each patient's data
      clauses: SL-08
      show: mean_sd
      difference: true
      overall: false
      rows:
        - heading: "Up to the start of landiolol: day 0, and hours 0 to 2"
          rows:
            - {column: sofa_complete, table: days, among: day == 0}
            - {column: fluids_complete, table: days, among: day == 0}
            - {column: additional_complete, table: days, among: day == 0}
            - cardiovascular_before
        - heading: "After it: day 1, and hour 3"
          rows:
            - {column: sofa_complete, table: days, among: day == 1 and in_icu}
            - {column: fluids_complete, table: days, among: day == 1 and in_icu}
            - {column: additional_complete, table: days, among: day == 1 and in_icu}
            - cardiovascular_after
