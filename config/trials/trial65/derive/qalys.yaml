# Utilities and quality-adjusted life years (65-29), and the same by the crosswalk to EQ-5D-3L (65-34).
derive:
  questionnaires.england_5l:
    label: EQ-5D utility, by the value set for England
    eq5d: [eq5d_mobility, eq5d_self_care, eq5d_activities, eq5d_pain, eq5d_anxiety]
    value_set: england_5l

  questionnaires.uk_crosswalk:
    label: EQ-5D utility, by the crosswalk
    eq5d: [eq5d_mobility, eq5d_self_care, eq5d_activities, eq5d_pain, eq5d_anxiety]
    value_set: uk_crosswalk

  utility_$day:
    for_each: {day: [90, 365]}
    label: Utility at $day days
    look_up: england_5l
    from: questionnaires
    where: visit == $day

  seen_crosswalk_$day:
    for_each: {day: [90, 365]}
    label: Observed crosswalk utility at $day days
    look_up: uk_crosswalk
    from: questionnaires
    where: visit == $day

  # Only the main utility is imputed. Its crosswalk value is borrowed from patients who have the same utility.
  donor_crosswalk_$day:
    for_each: {day: [90, 365]}
    label: Mean crosswalk value of the same utility at $day days
    mean: seen_crosswalk_$day
    by: utility_$day

  crosswalk_$day:
    for_each: {day: [90, 365]}
    label: Crosswalk utility at $day days
    expr: first_known(seen_crosswalk_$day, donor_crosswalk_$day)
    clauses: 65-34
    reading: Where a utility is imputed, its crosswalk value is the mean of those observed with the same utility.

  # QALYs are the area under the line through the utilities at these days. It starts from 0 at randomisation, and
  # falls to 0 at death. A patient who dies by day 90 has none.
  qalys_90:
    label: QALYs to 90 days
    qalys: {0: 0, 90: utility_90}
    time: lived
    event: lived_event
    clauses: 65-29

  crosswalk_qalys_90:
    label: QALYs to 90 days (crosswalk)
    qalys: {0: 0, 90: crosswalk_90}
    time: lived
    event: lived_event
    clauses: 65-34

  qalys_365:
    label: QALYs to a year
    qalys: {0: 0, 90: utility_90, 365: utility_365}
    time: lived
    event: lived_event
    clauses: 65-29

  crosswalk_qalys_365:
    label: QALYs to a year (crosswalk)
    qalys: {0: 0, 90: crosswalk_90, 365: crosswalk_365}
    time: lived
    event: lived_event
    clauses: 65-34

  qalys_late:
    label: QALYs from day 90 to a year
    expr: qalys_365 - qalys_90
