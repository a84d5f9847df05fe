# The telephone interview at 6 months.
derive:
  # Scored as at baseline.
  followup.katz:
    label: Katz ADL
    questionnaire: katz_1..6
    score: sum
    max_missing: 5
    clauses: M2-13

  followup.faq:
    label: FAQ
    questionnaire: faq_1..10
    score: sum
    max_missing: 9
    clauses: M2-13

  followup.eq5d:
    label: EQ-5D utility
    eq5d: [eq5d_mobility, eq5d_self_care, eq5d_activities, eq5d_pain, eq5d_anxiety]
    value_set: us_3l
    clauses: M2-23

  # Each score, copied from the interview to the patient: tics_6m, digit_span_6m and so on.
  $score_6m:
    for_each:
      - {score: tics, name: TICS}
      - {score: digit_span, name: Digit Span}
      - {score: logical_memory_1, name: Logical Memory I}
      - {score: logical_memory_2, name: Logical Memory II}
      - {score: similarities, name: Similarities}
      - {score: cowa, name: Controlled Oral Word Association}
      - {score: hayling, name: Hayling Sentence Completion}
      - {score: katz, name: Katz ADL}
      - {score: faq, name: FAQ}
      - {score: eq5d, name: EQ-5D utility}
    label: $name at 6 months
    look_up: $score
    from: followup

  # Any one score puts a survivor in the analyses at 6 months (M2-06).
  assessed:
    label: Has any score at 6 months
    any: >-
      count_known(tics, digit_span, logical_memory_1, logical_memory_2, similarities, cowa, hayling, katz, faq, eq5d)
      > 0
    from: followup

  # Impaired means at least 2 SD below the norm on one test, or at least 1.5 SD below on two.
  impaired:
    label: Cognitive impairment
    impairment:  # INVENTED norms, to suit the simulated data
      digit_span_6m: {mean: 10, sd: 3}
      logical_memory_1_6m: {mean: 10, sd: 3}
      logical_memory_2_6m: {mean: 10, sd: 3}
      similarities_6m: {mean: 10, sd: 3}
      cowa_6m: {mean: 50, sd: 10}
      hayling_6m: {mean: 6, sd: 2}
    tests_below: {2: 1, 1.5: 2}
    clauses: M2-21
    reading: >-
      Impairment is known only for those who finished all six tests. For the model, unfinished tests are imputed along
      with TICS. The norms here are invented.

  # Guards against survivor bias (M2-22). A survivor who was tested scores 180 plus TICS. Anyone else scores the days
  # to death or to last contact, or 180 if they were assessed but have no TICS.
  lachin:
    label: Worst-rank composite of TICS
    worst_rank: tics_6m
    since: time_0
    death: death_time
    day: 180
    last_seen: last_seen
    assessed: assessed

# Shorter names, for the report's table of 6-month scores.
labels:
  tics_6m: TICS
  digit_span_6m: Digit Span
  logical_memory_1_6m: Logical Memory I
  logical_memory_2_6m: Logical Memory II
  similarities_6m: Similarities
  cowa_6m: Controlled Oral Word Association
  hayling_6m: Hayling Sentence Completion
  katz_6m: Katz ADL
  faq_6m: FAQ
  eq5d_6m: EQ-5D utility
