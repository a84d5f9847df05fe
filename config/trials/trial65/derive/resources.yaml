# Each resource, at its unit cost (65-28). In a name, `early` means to day 90, and `late` from then to a year.
#
# A name that starts with `cost_` is missing unless its period was seen to the end. One that starts with `accrued_` is
# what had been seen when the data stopped. An imputed cost may not fall below that.
derive:
  # Costs and QALYs need to know who was alive when, so survival after censoring is imputed, up to a year.
  lived:
    label: Survival, imputed after censoring
    impute_survival: survival
    event: survival_event
    until: 365
    predictors: [age, icnarc_score]

  # ---- The first hospital stay ----

  accrued_critical_care:
    label: Cost of critical care, as far as recorded
    cost_of: bed_days
    resource: hrg
    from: unit_days
    at: unit_costs

  cost_critical_care:
    label: Critical care in the first stay
    cost_of: bed_days
    resource: hrg
    from: unit_days
    at: unit_costs
    among: has_unit_days and known(hospital_discharge)
    clauses: 65-28
    reading: >-
      Each calendar day of the first stay, from randomisation to discharge, is one day in critical care or on a ward.
      The whole stay counts towards the 90 days.

  critical_care_bed_days:
    label: Bed-days in critical care
    sum: bed_days
    from: unit_days
    if_none: NA

  cost_ward:
    label: Wards in the first stay
    cost_of: {ward: hospital_days + 1 - critical_care_bed_days}
    at: unit_costs

  accrued_ward:
    label: Cost of wards, until the data stopped
    cost_of:
      ward: max(calendar_days(randomised, data_stopped) + 1 - critical_care_bed_days, 0)
    at: unit_costs

  accrued_vasopressors:
    label: Cost of vasopressors, as far as recorded
    cost_of:
      norepinephrine_equivalent: equivalent_mg
      metaraminol: metaraminol_mg
      terlipressin: terlipressin_mg
      infusion: vasopressor_hours
    at: unit_costs

  cost_vasopressors:
    label: Vasopressors
    cost_of:
      norepinephrine_equivalent: equivalent_mg
      metaraminol: metaraminol_mg
      terlipressin: terlipressin_mg
      infusion: vasopressor_hours
    at: unit_costs
    among: known(hospital_discharge)

  # ---- Readmissions are reported by the trial's forms, the national audit and the questionnaire ----

  # Three views of those reports. The first, for the base case, merges any that overlap. The second leaves out the
  # questionnaire. The third merges nothing, to show the effect of counting twice (65-36).
  readmitted:
    label: Readmissions, with overlaps merged
    stays: readmissions
    where: "true"
    start: admitted
    end: discharged
    reported_by: source
    counts: critical_care_days
    overlaps: remove
    since: randomised
    split_at: [90, 365]

  recorded:
    label: Readmissions in the forms and the audit
    stays: readmissions
    where: not is_true(source == "Questionnaire")
    start: admitted
    end: discharged
    reported_by: source
    counts: critical_care_days
    overlaps: remove
    since: randomised
    split_at: [90, 365]

  reported:
    label: Every report of a readmission
    stays: readmissions
    where: "true"
    start: admitted
    end: discharged
    reported_by: source
    counts: critical_care_days
    overlaps: keep
    since: randomised
    split_at: [90, 365]

  # The cost of each view, in each period.
  accrued_readmitted_early:
    label: Cost of the readmissions seen, to day 90
    cost_of: {ward: nights - critical_care_days, readmission_critical_care: critical_care_days}
    from: readmitted
    where: day >= 0 and day < 90
    at: unit_costs

  accrued_readmitted_late:
    label: Cost of the readmissions seen, from day 90 to a year
    cost_of: {ward: nights - critical_care_days, readmission_critical_care: critical_care_days}
    from: readmitted
    where: day >= 90 and day < 365
    at: unit_costs

  accrued_recorded_early:
    label: Cost of readmissions in the forms and the audit, to day 90
    cost_of: {ward: nights - critical_care_days, readmission_critical_care: critical_care_days}
    from: recorded
    where: day >= 0 and day < 90
    at: unit_costs

  accrued_recorded_late:
    label: Cost of readmissions in the forms and the audit, from day 90 to a year
    cost_of: {ward: nights - critical_care_days, readmission_critical_care: critical_care_days}
    from: recorded
    where: day >= 90 and day < 365
    at: unit_costs

  accrued_reported_early:
    label: Cost of every report of a readmission, to day 90
    cost_of: {ward: nights - critical_care_days, readmission_critical_care: critical_care_days}
    from: reported
    where: day >= 0 and day < 90
    at: unit_costs

  accrued_reported_late:
    label: Cost of every report of a readmission, from day 90 to a year
    cost_of: {ward: nights - critical_care_days, readmission_critical_care: critical_care_days}
    from: reported
    where: day >= 90 and day < 365
    at: unit_costs

  # A period's readmissions are all known only if the patient died or returned the questionnaire.
  cost_readmitted_early:
    label: Readmissions to day 90
    cost_of: {ward: nights - critical_care_days, readmission_critical_care: critical_care_days}
    from: readmitted
    where: day >= 0 and day < 90
    at: unit_costs
    among: survival > 0 and (death_90 == 1 or questionnaire_90 == "Returned")

  cost_readmitted_late:
    label: Readmissions from day 90 to a year
    cost_of: {ward: nights - critical_care_days, readmission_critical_care: critical_care_days}
    from: readmitted
    where: day >= 90 and day < 365
    at: unit_costs
    among: survival > 90 and (death_365 == 1 or questionnaire_365 == "Returned")

  # ---- Care outside hospital, from the questionnaires ----

  cost_community_early:
    label: Outpatient and community care to day 90
    cost_of:
      outpatient: outpatient
      emergency: emergency
      gp: gp
      nurse: nurse
      therapist: therapist
    from: questionnaires
    where: visit == 90
    if_none: missing
    at: unit_costs

  cost_community_late:
    label: Outpatient and community care from day 90 to a year
    cost_of:
      outpatient: outpatient
      emergency: emergency
      gp: gp
      nurse: nurse
      therapist: therapist
    from: questionnaires
    where: visit == 365
    if_none: missing
    at: unit_costs
