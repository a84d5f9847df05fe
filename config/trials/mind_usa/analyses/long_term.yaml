# Eleven scores, at 3 and at 12 months. An entry with `for_each` stands for one analysis of each score in its list.
#
# `choose` takes the first method whose condition holds. Each survivor is weighted by the inverse of the chance of
# surviving and replying, and the weights are cut off at their 99th percentile.
analyses:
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
    role: secondary
    clauses: [MU-22, MU-23]
    outcome: {column: $score_3}
    reading: >-
      Each score takes a linear model if its skewness is between -1 and 1, a negative binomial one if it is an
      overdispersed count, and otherwise an ordinal one.
    models:
      unadjusted:
        choose:
          - method: linear
            only_if: abs(skewness(outcome)) < 1
          - method: negative_binomial
            only_if: dispersion(outcome) > 1.5 and proportion(outcome == round(outcome)) == 1
          - method: ordinal
        site: cluster
        weights: {adjust: attrition, stages: [alive_3], truncate: 0.99}
      adjusted:
        choose:
          - method: linear
            only_if: abs(skewness(outcome)) < 1
          - method: negative_binomial
            only_if: dispersion(outcome) > 1.5 and proportion(outcome == round(outcome)) == 1
          - method: ordinal
        adjust: baseline
        imputation: covariates
        site: cluster
        weights: {adjust: attrition, stages: [alive_3], truncate: 0.99}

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
    role: secondary
    clauses: [MU-22, MU-23]
    outcome: {column: $score_12}
    reading: >-
      Each score takes a linear model if its skewness is between -1 and 1, a negative binomial one if it is an
      overdispersed count, and otherwise an ordinal one.
    models:
      unadjusted:
        choose:
          - method: linear
            only_if: abs(skewness(outcome)) < 1
          - method: negative_binomial
            only_if: dispersion(outcome) > 1.5 and proportion(outcome == round(outcome)) == 1
          - method: ordinal
        site: cluster
        weights: {adjust: attrition, stages: [alive_12], truncate: 0.99}
      adjusted:
        choose:
          - method: linear
            only_if: abs(skewness(outcome)) < 1
          - method: negative_binomial
            only_if: dispersion(outcome) > 1.5 and proportion(outcome == round(outcome)) == 1
          - method: ordinal
        adjust: baseline
        imputation: covariates
        site: cluster
        weights: {adjust: attrition, stages: [alive_12], truncate: 0.99}

  # ---- Sensitivity: those who died are put back, ranked below every survivor ----

  $score_3_ranked:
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
    label: Worst-rank composite of death and $name at 3 months
    role: sensitivity
    clauses: MU-24
    outcome: {column: $score_3_ranked}
    reading: >-
      Scores on which lower is better are reversed, and utility has 1 added, so that every survivor ranks above every
      death. Survivors with no score are left out.
    models:
      ranks: {method: kruskal_wallis}

  $score_12_ranked:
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
    label: Worst-rank composite of death and $name at 12 months
    role: sensitivity
    clauses: MU-24
    outcome: {column: $score_12_ranked}
    reading: >-
      Scores on which lower is better are reversed, and utility has 1 added, so that every survivor ranks above every
      death. Survivors with no score are left out.
    models:
      ranks: {method: kruskal_wallis}
