# Days observed are no clinical outcome: they give the tests of ranks three arms.
schema: 1
id: colon
title: Adjuvant treatment of colon cancer (survival::colon)
sources: {patients: {path: colon_patients.csv}}
design: {id: id, arm: rx, control: Obs}
derive: {first_event: {expr: 1 if recurred == 1 else 2 * status}}
covariates: {baseline: [rcs(age), sex, nodes, categorical(extent)]}
analyses:
  death:
    outcome: {time: time, event: status}
    models:
      logrank: {method: logrank}
      cox: {method: cox, adjust: baseline}
  recurrence:
    outcome: {time: first_time, event: first_event}
    models:
      gray: {method: gray}
      fine_gray: {method: fine_gray, adjust: baseline}
  days_observed:
    outcome: {column: time}
    models:
      kruskal_wallis: {method: kruskal_wallis}
      dunn: {method: dunn}
  ranked:
    outcome:
      hierarchy:
        - {time: time, event: status, better: higher}
        - {time: first_time, event: recurred, better: higher}
    models:
      win_ratio: {method: win_ratio}
      global_rank: {method: global_rank}
