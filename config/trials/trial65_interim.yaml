# The 65 trial's one interim look, for its monitoring committee.
# This is an example, not the trial's own plan, and its exports are SIMULATED.
#
# It is written as its differences from the final plan, in trial65.yaml. `null` removes an entry of that plan.
# To read the whole plan: prespec show THIS_FILE
schema: 1
extends: trial65.yaml
id: trial65_interim
title: "The 65 trial: interim look at 500 patients (an example plan)"

include:
  - trial65_interim/sap.yaml           # the prose that differs
  - trial65_interim/final_only.yaml    # what waits for the final report

look: 1
monitoring:
  death_90:
    label: The interim look
    boundary: peto_haybittle
    patients: [500, 2600]
    better: lower
    adjust_final: false
    clauses: 65-02
    reading: >-
      The look falls on the day when the 500th patient completes 90 days. Its information is those due by then whose
      outcome is known.

# The data as they stood on the day of the look.
cut_off:
  date: 2018-03-29
  randomised: randomised
  # The date by which each table's rows are judged.
  tables:
    screening: date
    hourly: time
    deviations: time
    unit_stays: unit_in
    unit_days: date
    questionnaires: due
    adverse_events: first_known(date, randomised)
    readmissions: admitted
    sites: opened
  undated: [unit_costs, life_table, expert_priors]
  planned: [trial_end]
  last_seen:
    last_alive: death_date
  due:
    hospital_death: first_known(hospital_discharge, data_stopped)
    unit_stays.outcome: unit_out
    withdrew: {at: data_stopped, before: 0}

report:
  # The open report pools the arms, so that those who run the trial may read it.
  open:
    show: [baseline, serious_event_types]
  tables:
    accrual:
      label: Recruitment
      recruitment: randomised
    completeness:
      label: Completeness by site
      completeness: [death_90]
  sections:
    patients:
      label: Recruitment and baseline
      show: [accrual, completeness, baseline]
    primary:
      show: [death_90]
    safety:
      show: [serious_event_types]
