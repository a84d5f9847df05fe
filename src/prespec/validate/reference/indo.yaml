schema: 1
id: indo
title: Indomethacin after ERCP (medicaldata::indo_rct)
sources: {patients: {path: indo_patients.csv}}
design: {id: id, arm: rx, control: 0_placebo, site: site}
derive: {event: {expr: outcome == "1_yes"}}
covariates: {baseline: [rcs(age), gender, risk]}
analyses:
  event:
    outcome: {column: event}
    models:
      risk: {method: risk}
      fisher: {method: fisher}
      chi_square: {method: chi_square}
      logistic: {method: logistic, adjust: baseline}
      random: {method: logistic, adjust: baseline, site: random}
      by_sod: {method: logistic, adjust: baseline, subgroup: sod}
