# A starting plan for a time to an event. It is an example, not the trial's own plan.
# The data are real: the Veterans' Administration lung cancer trial, from Kalbfleisch and Prentice,
# The Statistical Analysis of Failure Time Data (1980), as `veteran` in the R package survival.
schema: 1                            # the version of the plan's format
id: survival                         # names the folder of results
title: Two treatments for lung cancer

sources:
  patients:                          # one row for each patient
    path: exports/patients.csv

design:
  id: id                             # the column that identifies the patient
  arm: trt                           # the column that holds the arm
  control: 1                         # its value in the control arm

labels:                              # what the report calls each column, and its values
  trt:
    levels: {1: Standard, 2: Test}
  time: {label: Time to death, unit: days}
  age: {label: Age, unit: years}
  karno: Karnofsky score
  celltype: Cell type

covariates:                          # named lists of columns to adjust for
  baseline: [age, karno, celltype]

analyses:
  death:                             # you choose the names of analyses and of models
    role: primary
    outcome:
      time: time                     # the column of days to death or to censoring
      event: status                  # the column that is 1 for a death, and 0 if censored
    main: adjusted                   # the model that the headline quotes
    models:
      logrank:                       # the log-rank test
        method: logrank
      median:                        # each arm's median survival
        method: median_time
      adjusted:                      # the hazard ratio
        method: cox
        adjust: baseline
      half_year:                     # mean days alive in the first 180; needs no proportional hazards
        method: rmst
        horizon: 180
