# The trial recorded no costs, so birth weight and pocket depth stand in for a cost and an effect.
schema: 1
id: opt
title: Obstetrics and Periodontal Therapy (medicaldata::opt)
sources:
  patients: {path: opt_patients.csv}
  visits: {path: opt_visits.csv}
design: {id: id, arm: Group, control: C, site: Clinic}
covariates: {baseline: [Age, depth_0], with_gaps: [Age, BMI, depth_0]}
imputations:
  gaps: {variables: [depth_5, BMI], predictors: [Age, depth_0], datasets: 5, rounds: 3}
analyses:
  depth:
    outcome: {column: depth_5}
    models:
      student: {method: t_test}
      welch: {method: t_test, variances: unequal}
      mann_whitney: {method: mann_whitney}
      linear: {method: linear, adjust: with_gaps}
      cluster: {method: linear, adjust: with_gaps, site: cluster}
      random: {method: linear, adjust: with_gaps, site: random}
      weighted: {method: linear, adjust: baseline, weights: {adjust: baseline}}
      imputed: {method: linear, adjust: with_gaps, imputation: gaps}
      gamma: {method: gamma, adjust: baseline}
      cace: {method: cace, adjust: baseline, received: completed}
  over_time:
    outcome: {table: visits, column: depth, visit: visit}
    models:
      longitudinal: {method: longitudinal, adjust: baseline, errors: model}
  pair:
    outcome: {cost: Birthweight, effect: depth_5}
    main: sur
    models:
      sur: {method: sur, adjust: baseline, willingness_to_pay: 100}
      joint: {method: cost_effectiveness, adjust: baseline, willingness_to_pay: 100}
