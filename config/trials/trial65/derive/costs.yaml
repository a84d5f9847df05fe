# Total costs (65-28). In a name, `early` means to day 90, and `late` from then to a year.
derive:
  cost_first_stay:
    label: Cost of the first stay
    expr: cost_critical_care + cost_ward

  # ---- Readmissions are split by their source, so that only the part that is missing gets imputed ----

  # The forms and the audit record readmissions for as long as a patient is followed.
  days_of_data:
    label: Days of data collection
    expr: first_known(calendar_days(randomised, data_stopped), survival, 0)

  unseen_early:
    label: Share of the first 90 days not followed
    expr: 0 if known(death_90) and missing(data_stopped) else max(0, min(1, (90 - days_of_data) / (90 - 0)))

  unseen_late:
    label: Share of the rest of the year not followed
    expr: 0 if known(death_365) and missing(data_stopped) else max(0, min(1, (365 - days_of_data) / (365 - 90)))

  cost_recorded_early:
    label: Readmissions in the records, to day 90
    expr: accrued_recorded_early
    among: survival > 0 and unseen_early == 0

  cost_recorded_late:
    label: Readmissions in the records, from day 90 to a year
    expr: accrued_recorded_late
    among: survival > 90 and unseen_late == 0

  cost_recalled_early:
    label: Readmissions known only from the questionnaire, to day 90
    expr: cost_readmitted_early - accrued_recorded_early

  cost_recalled_late:
    label: Readmissions known only from the questionnaire, from day 90 to a year
    expr: cost_readmitted_late - accrued_recorded_late

  # What counting every report would add (65-36).
  cost_repeated_early:
    label: Repeated reports of readmissions, to day 90
    expr: accrued_reported_early - cost_readmitted_early

  cost_repeated_late:
    label: Repeated reports of readmissions, from day 90 to a year
    expr: accrued_reported_late - cost_readmitted_late

  # ---- Totals ----

  # Each is the sum of: recorded readmissions, with an imputed cost for the share not followed; readmissions known only
  # from the questionnaire; and community care, unless the period ended in death.
  cost_early:
    label: Cost after discharge, to day 90
    expr: >-
      0 if lived <= 0
      else first_known(accrued_recorded_early + unseen_early * cost_recorded_early, cost_recorded_early)
      + cost_recalled_early
      + (0 if lived <= 90 and lived_event == 1 else cost_community_early)
    unit: GBP

  cost_late:
    label: Cost after discharge, from day 90 to a year
    expr: >-
      0 if lived <= 90
      else first_known(accrued_recorded_late + unseen_late * cost_recorded_late, cost_recorded_late)
      + cost_recalled_late
      + (0 if lived <= 365 and lived_event == 1 else cost_community_late)
    unit: GBP

  cost_overlap_early:
    label: Cost counted twice, to day 90
    expr: 0 if lived <= 0 else cost_repeated_early

  cost_overlap_late:
    label: Cost counted twice, from day 90 to a year
    expr: 0 if lived <= 90 else cost_repeated_late

  cost_90:
    label: Cost to 90 days
    expr: cost_first_stay + cost_vasopressors + cost_early
    clauses: 65-28
    reading: >-
      Reports of a readmission that overlap are one stay. Recorded readmissions always count. Without a questionnaire,
      only what it would have added is imputed; and after follow-up ends, an imputed cost counts for the share of the
      period that is left. Community care is not costed for a period that ends in death. The SAP once speaks of
      readmissions within six months; only nights up to day 90 count here.

  cost_365:
    label: Cost to a year
    expr: cost_90 + cost_late

  # ---- For the sensitivity analyses of double counting (65-36) ----

  cost_$day_no_drugs:
    for_each: {day: [90, 365]}
    label: Cost to day $day without vasopressors
    expr: cost_$day - cost_vasopressors

  cost_90_unmerged:
    label: Cost to 90 days with overlaps
    expr: cost_90 + cost_overlap_early

  cost_365_unmerged:
    label: Cost to a year with overlaps
    expr: cost_365 + cost_overlap_early + cost_overlap_late

  # ---- For the lifetime model: the 275 days after day 90, scaled to a year (65-38) ----

  cost_a_year:
    label: Yearly cost after day 90
    expr: cost_late * 365 / 275
