# Adherence, completeness and adverse events.
derive:
  # ---- Adherence to the landiolol infusion (SL-06) ----

  # The SAP's seven rules. Each also gets a column of its own, such as breach_not_reduced.
  observations.breach:
    label: Non-adherent interval
    titration: study_drug
    against: heart_rate
    target: [80, 94]
    order_by: time
    start_at: 1
    step: 1
    maximum: 40
    no_restart_after: 12 hours
    clauses: SL-06
    reading: >-
      An interval is a reading in the treatment phase. The rate need not fall below 0, rise above 40, or restart after
      12 hours off. An interval that cannot be judged without its missing heart rate is left out. A patient who never
      starts is wholly non-adherent.

  intervals:
    label: Number of intervals judged
    count: known(breach)
    from: observations

  non_adherent_intervals:
    label: Number of non-adherent intervals
    count: breach
    from: observations

  non_adherence:
    label: Non-adherent intervals
    expr: 100 * non_adherent_intervals / intervals if study_drug_duration > 0 else 100
    among: arm == "Landiolol"
    unit: "%"

  flagged:
    label: Over 10% of intervals non-adherent
    expr: non_adherence > 10

  site_non_adherence:
    label: Site's mean non-adherence
    mean: non_adherence
    by: site

  # For the effect among compliers.
  received:
    label: Complied with landiolol
    expr: study_drug_duration > 0 and not is_true(flagged)
    clauses: SL-19
    reading: >-
      A complier started landiolol and had at most 10% of intervals non-adherent. Non-adherence is substantial if over
      10% of the landiolol arm are not compliers. Non-compliers are taken to get no effect from allocation. The
      structural mean model is linear, so for death it gives a difference in risk.

  # ---- Completeness, as the percentage of each patient's fields that were filled in (SL-08) ----

  days.sofa_complete:
    label: SOFA values
    expr: 100 * count_known(pao2, fio2, platelets, bilirubin, creatinine, urine, map_low) / 7
    among: in_icu
    unit: "%"

  days.fluids_complete:
    label: Fluids
    expr: 100 * count_known(fluid_in, fluid_out) / 2
    among: in_icu
    unit: "%"

  days.additional_complete:
    label: Additional assessments
    expr: 100 * count_known(white_cells, crp, delirium) / 3
    among: in_icu
    unit: "%"

  # Four fields an hour: hours 0 to 2, up to the start of landiolol, and hour 3, after it.
  cardiovascular_before:
    label: Cardiovascular readings
    sum: 100 * count_known(heart_rate, map, atrial_fibrillation, noradrenaline) / 4 / (2 - 0 + 1)
    from: observations
    where: between(hour, 0, 2)
    among: not is_true(hours(randomised, icu_end) <= 2)
    unit: "%"

  cardiovascular_after:
    label: Cardiovascular readings
    sum: 100 * count_known(heart_rate, map, atrial_fibrillation, noradrenaline) / 4 / (3 - 3 + 1)
    from: observations
    where: between(hour, 3, 3)
    among: not is_true(hours(randomised, icu_end) <= 3)
    unit: "%"

  # ---- Adverse events (SL-21) ----

  adverse_events.counted:
    label: Adverse events
    expr: not is_true(calendar_days(randomised, date) > 90)
    clauses: SL-21
    reading: Events count up to day 90, and if undated. Serious events count among all events too.

  any_event:
    label: Any adverse event
    any: counted
    from: adverse_events

  any_serious_event:
    label: Any serious adverse event
    any: counted and serious == "Yes"
    from: adverse_events
