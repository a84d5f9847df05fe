# MENDS2's one interim look, for its monitoring committee.
# This is an example, not the trial's own plan, and its exports are SIMULATED.
#
# It is written as its differences from the final plan, in mends2.yaml. `null` removes an entry of that plan.
# To read the whole plan: prespec show THIS_FILE
schema: 1
extends: mends2.yaml
id: mends2_interim
title: "MENDS2: interim look at 300 patients (an example plan)"

include:
  - mends2_interim/sap.yaml           # the prose that differs
  - mends2_interim/final_only.yaml    # what waits for the final report

look: 1
monitoring:
  dcfd:
    label: The interim look
    boundary: obrien_fleming
    patients: [300, 420]
    better: higher
    clauses: M2-04
    reading: >-
      The look falls on the day when the 300th treated patient completes 14 days. Only the primary outcome has a
      boundary, since only its final level is lowered. Deaths are shown beside it, with no verdict.

# The data as they stood on the day of the look.
cut_off:
  date: 2017-06-12
  randomised: first_known(randomisation_time, enrolment_time)
  # The date by which each table's rows are judged.
  tables:
    assessments: daily_date
    daily: daily_date
    medication: med_date
    icu_stay: icu_in
    ventilation: vent_start
    study_drug: drug_date
    culture: culture_time
    noncompliance: noncompliance_date
    adverse_event: ae_date
    followup: first_known(followup_date, add_days(enrolment_time, 180))
    exclusions: screening_date
  last_seen:
    last_alive: death_time
  due:
    hospital_outcome: first_known(discharge_time, death_time, withdrawal_time)

analyses:
  dcfd:
    alpha: null  # the boundary divides the overall level, 0.05
    models:
      by: null  # no subgroups
      adjusted: {medians: null, medians_at: null}
  survival:
    models:
      by: null

report:
  # The open report pools the arms, so that those who run the trial may read it.
  open:
    show: [baseline, safety]
  tables:
    accrual:
      label: Recruitment
      recruitment: randomisation_time
    completeness:
      label: Completeness by site
      completeness: [dcfd]
  sections:
    patients:
      label: Recruitment and baseline
      show: [accrual, completeness, baseline]
    primary:
      show: [dcfd]
    secondary:
      label: Deaths
      show: [survival]
    harms:
      show: [safety]
