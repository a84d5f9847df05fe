schema: 1
id: cgd
title: Interferon gamma in chronic granulomatous disease (survival::cgd)
sources: {patients: {path: cgd_patients.csv}}
design: {id: id, arm: treat, control: placebo, site: center}
covariates: {baseline: [age, sex]}
analyses:
  first:
    outcome: {time: tstop, event: status}
    models:
      cluster: {method: cox, adjust: baseline, site: cluster}
      random: {method: cox, adjust: baseline, site: random}
  infections:
    outcome: {column: infections}
    models:
      negative_binomial: {method: negative_binomial, adjust: baseline}
      ordinal: {method: ordinal, adjust: baseline}
      cluster: {method: ordinal, adjust: baseline, site: cluster}
