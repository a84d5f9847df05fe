# Protocol deviations, differences between sites, the pilot, questionnaires and adverse events.
derive:
  # ---- Protocol deviations (65-11) ----

  hourly.last_equivalent:
    label: Norepinephrine equivalent an hour before
    previous: equivalent
    order_by: hour
    within: 1

  hourly.last_metaraminol:
    label: Metaraminol an hour before
    previous: metaraminol
    order_by: hour
    within: 1

  hourly.reduced:
    label: A rate was cut in this hour
    expr: is_true(equivalent < last_equivalent or first_known(metaraminol, 0) < last_metaraminol)

  high_runs:
    label: Potential deviations
    episodes: hourly
    where: arm == "Permissive hypotension" and on_vasopressors and map > 65 and not reduced
    start: hour
    end: hour + 1
    among: end - start >= 3
    clauses: 65-11
    reading: >-
      A potential deviation is three or more hourly readings in a row above 65 mmHg, on vasopressors, with no cut in a
      rate. A missing reading ends the run. It stands unless it was overruled.

  # Each run is matched to its adjudication by its first hour.
  high_runs.upheld:
    label: Judged a protocol deviation
    look_up: upheld
    from: deviations
    same: {start: hour}

  high_runs.justification:
    label: Why not a deviation
    look_up: justification
    from: deviations
    same: {start: hour}

  deviation_count:
    label: Number of protocol deviations
    count: not is_true(upheld == 0)
    from: high_runs

  received:
    label: Received permissive hypotension
    expr: arm == "Permissive hypotension" and deviation_count == 0
    clauses: 65-15
    reading: >-
      Patients with a deviation are taken to have had usual care, and allocation to act only through the care
      received. The effect is a difference in risks.

  # ---- Candidate measures of how intensively each site treats, under usual care (65-17) ----

  site_mean_map:
    label: Site's mean MAP
    mean: mean_map
    by: site
    where: arm == "Usual care"

  site_first_episode_hours:
    label: Site's mean duration of the first episode
    mean: first_episode_hours
    by: site
    where: arm == "Usual care"

  site_equivalent_mg:
    label: Site's mean total norepinephrine equivalent
    mean: equivalent_mg
    by: site
    where: arm == "Usual care"

  # ---- The pilot's criteria (65-02). `by: []` gives one value for the whole trial. ----

  pilot_dose_treated:
    label: Mean total dose in the pilot, with permissive hypotension
    mean: equivalent_mg
    by: []
    where: randomised < "2018-01-03" and arm == "Permissive hypotension"

  pilot_dose_control:
    label: Mean total dose in the pilot, with usual care
    mean: equivalent_mg
    by: []
    where: randomised < "2018-01-03" and arm == "Usual care"

  pilot_map_treated:
    label: Mean highest MAP in the pilot, with permissive hypotension
    mean: highest_map
    by: []
    where: randomised < "2018-01-03" and arm == "Permissive hypotension"

  pilot_map_control:
    label: Mean highest MAP in the pilot, with usual care
    mean: highest_map
    by: []
    where: randomised < "2018-01-03" and arm == "Usual care"

  pilot_open:
    label: Sites open in the pilot
    count: pilot_days > 0
    from: sites
    by: []

  pilot_all_days:
    label: Days open in the pilot, over all sites
    sum: pilot_days
    from: sites
    by: []

  pilot_all_recruited:
    label: Patients recruited in the pilot, over all sites
    sum: pilot_recruited
    from: sites
    by: []

  # ---- Questionnaires (65-06, 65-23) ----

  # The SAP allows three of the sixteen items to be missing.
  questionnaires.iqcode:
    label: IQCODE
    questionnaire: iqcode_1..16
    score: mean
    max_missing: 3
    range: [1, 5]

  iqcode_$day:
    for_each: {day: [90, 365]}
    label: IQCODE at $day days
    look_up: iqcode
    from: questionnaires
    where: visit == $day

  questionnaire_$day:
    for_each: {day: [90, 365]}
    label: Status of the questionnaire at $day days
    look_up: status
    from: questionnaires
    where: visit == $day

  response_$day:
    for_each: {day: [90, 365]}
    label: Questionnaire at $day days
    expr: '"Completed" if is_true(questionnaire_$day == "Returned") else "Not completed"'
    among: death_$day == 0

  lost_$day:
    for_each: {day: [90, 365]}
    label: Why status at day $day is unknown
    cases:
      No consent to medical records: consent_records == 0
      Withdrew: withdrew == 1
    otherwise: Could not be traced
    among: missing(death_$day)

  # Later recruits are not followed to a year.
  year_due:
    label: Reached a year before the trial ended
    expr: calendar_days(randomised, trial_end) >= 365

  # ---- Serious adverse events (65-26) ----

  left_critical_care_for_good:
    label: Last departure from critical care
    max: unit_out
    from: unit_stays
    among: known(hospital_discharge)

  adverse_events.counted:
    label: Serious adverse events
    expr: not is_true(calendar_days(left_critical_care_for_good, date) > 0)
    clauses: 65-26
    reading: Events count up to the day of the last discharge from critical care, and if undated.

  any_serious_event:
    label: Any serious adverse event
    any: counted
    from: adverse_events
