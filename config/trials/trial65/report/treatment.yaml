# Tables of exposure and adherence. `per_patient` first reduces each patient's hourly records to one value.
report:
  tables:
    exposure:
      label: Exposure to vasopressors
      clauses: [65-08, 65-09]
      show: [mean_sd, median_iqr]
      difference: true
      overall: false
      note: Norepinephrine equivalents are by method 1 (Khanna et al. 2017).
      rows:
        - heading: While on vasopressors
          rows:
            - mean_map
            - highest_map
            - first_episode_hours
            - {label: Data stopped before the first episode was seen to end, count: not first_episode_seen}
        - heading: Drugs received, as infusion or bolus
          rows:
            - {label: Norepinephrine, count: had_norepinephrine}
            - {label: Epinephrine, count: had_epinephrine}
            - {label: Dopamine, count: had_dopamine}
            - {label: Phenylephrine, count: had_phenylephrine}
            - {label: Vasopressin, count: had_vasopressin}
            - {label: Metaraminol, count: metaraminol_mg > 0}
            - {label: Terlipressin, count: terlipressin_mg > 0}
        - heading: Rate while infused
          table: hourly
          rows:
            - {label: "Norepinephrine equivalent, mean", column: equivalent, among: equivalent > 0, per_patient: mean}
            - {label: "Norepinephrine equivalent, highest", column: equivalent, among: equivalent > 0, per_patient: max}
            - {label: "Metaraminol, mean", column: metaraminol, among: metaraminol > 0, per_patient: mean}
            - {label: "Metaraminol, highest", column: metaraminol, among: metaraminol > 0, per_patient: max}
        - heading: Among all patients
          show: mean_sd
          rows: [equivalent_mg, metaraminol_mg, terlipressin_mg]
        - heading: Among those who received the drug
          show: median_iqr
          rows:
            - {column: equivalent_mg, among: equivalent_mg > 0}
            - {column: metaraminol_mg, among: metaraminol_mg > 0}
            - {column: terlipressin_mg, among: terlipressin_mg > 0}

    exposure_method_2:
      label: Norepinephrine equivalents by method 2 (Brown et al. 2013)
      clauses: 65-09
      show: [mean_sd, median_iqr]
      difference: true
      overall: false
      rows:
        - label: Mean rate
          column: equivalent_method_2
          table: hourly
          among: equivalent_method_2 > 0
          per_patient: mean
        - label: Highest rate
          column: equivalent_method_2
          table: hourly
          among: equivalent_method_2 > 0
          per_patient: max
        - {label: Total dose among all patients, column: equivalent_mg_method_2, show: mean_sd}
        - label: Total dose among recipients
          column: equivalent_mg_method_2
          show: median_iqr
          among: equivalent_mg_method_2 > 0

    ineligible:
      label: Patients found to be ineligible
      clauses: 65-11
      rows:
        - {count: ineligible, reasons: ineligible_reason}

    adherence:
      label: Adherence to permissive hypotension
      clauses: 65-11
      population: intervention
      show: [mean_sd, median_iqr]
      rows:
        - {label: Potential deviations, events: high_runs}
        - {label: Judged not to be deviations, events: high_runs, where: upheld == 0, each: justification}
        - {label: Not yet judged, events: high_runs, where: missing(upheld)}
        - {label: Protocol deviations, events: high_runs, where: not is_true(upheld == 0)}
        - heading: Time on vasopressors
          rows: [hours_in_range, hours_above, hours_far_above, hours_below]

    site_intensity:
      label: Candidate measures of each site's treatment intensity, under usual care
      clauses: 65-17
      by: none
      show: [mean_sd, median_iqr, range]
      rows:
        - {column: site_mean_map, per_site: mean}
        - {column: site_first_episode_hours, per_site: mean}
        - {column: site_equivalent_mg, per_site: mean}
