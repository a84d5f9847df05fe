# The CDISC SDTM/ADaM pilot study, whose datasets CDISC publishes. They are not part of prespec:
#   prespec init pilot --example cdisc --from FOLDER
schema: 1
id: cdisc_pilot
title: "CDISC pilot study: xanomeline in Alzheimer's disease"
seed: 1

sources:
  patients:
    path: FOLDER/adsl.xpt
    columns:
      TRT01P: {codes: [Placebo, Xanomeline Low Dose, Xanomeline High Dose]}    # in order of dose
      DSRAEFL: {blank_means: no}
  adas: {path: FOLDER/adadas.xpt, columns: {ANL01FL: {blank_means: no}, DTYPE: {blank_means: observed}}}
  adae: {path: FOLDER/adae.xpt, columns: {TRTEMFL: {blank_means: no}}}
  adtte: {path: FOLDER/adtte.xpt}

design: {id: USUBJID, arm: TRT01P, control: Placebo}

derive:
  change:
    label: Change in ADAS-Cog (11) at week 24, last observation carried forward
    unit: points
    look_up: CHG
    <<: &week_24 {from: adas, where: PARAMCD == "ACTOT" and ANL01FL == "Y" and AVISITN == 24}
  before: {label: ADAS-Cog (11) at baseline, unit: points, look_up: BASE, <<: *week_24}
  carried: {label: Week 24 score carried forward, look_up: DTYPE == "LOCF", <<: *week_24}
  skin_days: {label: Time to a skin event, unit: days, look_up: AVAL, <<: &skin {from: adtte, where: PARAMCD == "TTDE"}}
  skin_event: {label: Skin event, look_up: CNSR == 0, <<: *skin}

populations:
  efficacy: {label: Efficacy, where: EFFFL == "Y"}
  safety: {label: Safety, where: SAFFL == "Y"}

covariates:
  ancova: {label: Site group and baseline score, terms: [SITEGR1, before]}

analyses:
  adas_cog:
    label: Change in ADAS-Cog (11) at week 24
    role: primary
    population: efficacy
    outcome: {column: change}
    models:
      ancova:
        method: linear
        adjust: ancova
        means: true
        contrasts: [Xanomeline High Dose vs Xanomeline Low Dose]
        trend: {Placebo: 0, Xanomeline Low Dose: 54, Xanomeline High Dose: 81}    # mg
  skin:
    label: Time to the first skin event
    role: safety
    population: safety
    outcome: {time: skin_days, event: skin_event}
    models:
      logrank: {method: logrank}

report:
  tables:
    baseline:
      label: Characteristics of the patients at baseline
      show: [mean_sd]
      rows: [AGE, SEX, RACE, BMIBL, before]
    disposition:
      label: How the patients ended the study
      rows:
        - {label: Stopped for an adverse event, count: DSRAEFL == "Y"}
        - {label: End of the study, column: DCDECOD}
    carried_forward:
      label: Scores that the datasets carry forward to week 24
      population: efficacy
      rows: [{label: Carried forward, count: carried}]
    adverse_events:
      label: Treatment-emergent adverse events in at least 5% of any group
      adverse_events: [AEBODSYS, AEDECOD]
      <<: &emergent {table: adae, where: TRTEMFL == "Y", population: safety, treatment: TRT01A}
      at_least: 5%
  figures:
    common_events:
      label: The commonest treatment-emergent adverse events
      risk_differences: AEDECOD
      <<: *emergent
      at_least: 10%
  sections:
    efficacy: {label: Primary outcome, show: [adas_cog, carried_forward]}
    safety: {label: Safety, show: [disposition, adverse_events, common_events, skin]}
