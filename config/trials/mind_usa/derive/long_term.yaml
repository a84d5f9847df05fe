# The interviews at 3 and 12 months. The table `followup` has a row for each.
derive:
  followup.month:
    label: Month of the interview
    recode: redcap_event_name
    map: {month_3_arm_1: 3, month_12_arm_1: 12}

  # Scored as at baseline.
  followup.katz:
    label: Katz ADL
    questionnaire: katz_1..6
    score: sum
    max_missing: 5

  followup.faq:
    label: FAQ
    questionnaire: faq_1..10
    score: sum
    max_missing: 9

  followup.eq5d:
    label: EQ-5D utility
    eq5d: [eq5d_mobility, eq5d_self_care, eq5d_activities, eq5d_pain, eq5d_anxiety]
    value_set: us_3l

  # Whole numbers, so that they can be modelled as counts.
  followup.adl:
    label: Katz ADL, rounded
    expr: round(katz)

  followup.iadl:
    label: FAQ, rounded
    expr: round(faq)

  followup.pcl:
    label: PTSD Checklist
    questionnaire: pcl_1..17
    score: sum
    max_missing: 3
    clauses: MU-22
    reading: >-
      The SAP has no rules for scoring. A missing item takes the mean of the patient's others: up to three in the PTSD
      Checklist, and any number in IQCODE, Katz ADL and FAQ. The last two are rounded at follow-up. EQ-5D has US
      values.

  alive_3:
    label: Survival to 3 months
    expr: not is_true(death_90_event == 1)

  alive_12:
    label: Survival to 12 months
    expr: not is_true(death_365_event == 1)

  assessed_3:
    label: Has any score at 3 months
    any: >-
      count_known(tics, digit_span, similarities, logical_memory_1, logical_memory_2, cowa, hayling, adl, iadl, eq5d,
      pcl) > 0
    from: followup
    where: month == 3

  assessed_12:
    label: Has any score at 12 months
    any: >-
      count_known(tics, digit_span, similarities, logical_memory_1, logical_memory_2, cowa, hayling, adl, iadl, eq5d,
      pcl) > 0
    from: followup
    where: month == 12

  # ---- Each score, copied from the interview to the patient: tics_3, digit_span_3 and so on ----

  $score_3:
    for_each:
      - {score: tics, name: TICS}
      - {score: digit_span, name: Digit Span}
      - {score: similarities, name: Similarities}
      - {score: logical_memory_1, name: Immediate paragraph recall}
      - {score: logical_memory_2, name: Delayed paragraph recall}
      - {score: cowa, name: Controlled Oral Word Association}
      - {score: hayling, name: Hayling test}
      - {score: adl, name: Katz ADL}
      - {score: iadl, name: FAQ}
      - {score: eq5d, name: EQ-5D-3L utility}
      - {score: pcl, name: PTSD Checklist}
    label: $name at 3 months
    look_up: $score
    from: followup
    where: month == 3

  $score_12:
    for_each:
      - {score: tics, name: TICS}
      - {score: digit_span, name: Digit Span}
      - {score: similarities, name: Similarities}
      - {score: logical_memory_1, name: Immediate paragraph recall}
      - {score: logical_memory_2, name: Delayed paragraph recall}
      - {score: cowa, name: Controlled Oral Word Association}
      - {score: hayling, name: Hayling test}
      - {score: adl, name: Katz ADL}
      - {score: iadl, name: FAQ}
      - {score: eq5d, name: EQ-5D-3L utility}
      - {score: pcl, name: PTSD Checklist}
    label: $name at 12 months
    look_up: $score
    from: followup
    where: month == 12

  # ---- Worst-rank composites (MU-24) ----
  # A death scores its day, and a survivor the day of the interview plus the `value`. So that every survivor ranks
  # above every death, each value is turned to make higher better, and none is negative.

  $score_3_ranked:
    for_each:
      - {score: tics, value: tics_3, name: TICS}
      - {score: digit_span, value: digit_span_3, name: Digit Span}
      - {score: similarities, value: similarities_3, name: Similarities}
      - {score: logical_memory_1, value: logical_memory_1_3, name: Immediate paragraph recall}
      - {score: logical_memory_2, value: logical_memory_2_3, name: Delayed paragraph recall}
      - {score: cowa, value: cowa_3, name: Controlled Oral Word Association}
      - {score: hayling, value: hayling_3, name: Hayling test}
      - {score: adl, value: 12 - adl_3, name: Katz ADL}
      - {score: iadl, value: 30 - iadl_3, name: FAQ}
      - {score: eq5d, value: 1 + eq5d_3, name: EQ-5D-3L utility}
      - {score: pcl, value: 85 - pcl_3, name: PTSD Checklist}
    label: Death or $name at 3 months
    worst_rank: $value
    since: randomisation_time
    death: death_time
    day: 90

  $score_12_ranked:
    for_each:
      - {score: tics, value: tics_12, name: TICS}
      - {score: digit_span, value: digit_span_12, name: Digit Span}
      - {score: similarities, value: similarities_12, name: Similarities}
      - {score: logical_memory_1, value: logical_memory_1_12, name: Immediate paragraph recall}
      - {score: logical_memory_2, value: logical_memory_2_12, name: Delayed paragraph recall}
      - {score: cowa, value: cowa_12, name: Controlled Oral Word Association}
      - {score: hayling, value: hayling_12, name: Hayling test}
      - {score: adl, value: 12 - adl_12, name: Katz ADL}
      - {score: iadl, value: 30 - iadl_12, name: FAQ}
      - {score: eq5d, value: 1 + eq5d_12, name: EQ-5D-3L utility}
      - {score: pcl, value: 85 - pcl_12, name: PTSD Checklist}
    label: Death or $name at 12 months
    worst_rank: $value
    since: randomisation_time
    death: death_time
    day: 365

  # ---- Everyone needs a weight for death and attrition, so its predictors are imputed once (MU-23) ----

  $covariate_filled:
    for_each:
      - {covariate: iqcode, name: IQCODE}
      - {covariate: frailty, name: CSHA Clinical Frailty Scale}
      - {covariate: charlson, name: Charlson comorbidity index}
      - {covariate: arousal, name: RASS at randomisation}
    label: $name with gaps imputed
    impute: $covariate
    using: [age, sex, education, iqcode, frailty, charlson, katz, faq]
    among: known(randomisation_time)

  # ---- Readmission to hospital, as reported at either interview (MU-21) ----

  asked_at_a_year:
    label: Answered on readmission at 12 months
    any: known(readmitted)
    from: followup
    where: month == 12

  readmitted:
    label: Readmitted to hospital within a year
    any: readmitted
    from: followup
    complete: true
    among: asked_at_a_year
