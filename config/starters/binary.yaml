# A starting plan for a yes-or-no outcome. It is an example, not the trial's own plan.
# The data are real: Amy S. Nowacki, "Licorice Gargle Dataset", TSHS Resources Portal (2017),
# as `licorice_gargle` in the R package medicaldata.
schema: 1                            # the version of the plan's format
id: binary                           # names the folder of results
title: Licorice gargle to prevent sore throat after intubation

sources:
  patients:                          # one row for each patient
    path: exports/patients.csv

design:
  id: id                             # the column that identifies the patient
  arm: treat                         # the column that holds the arm
  control: 0                         # its value in the control arm

labels:                              # what the report calls each column, and its values
  treat:
    levels: {0: Sugar water, 1: Licorice}
  pacu30min_throatPain: Throat pain score at 30 minutes
  preOp_age: {label: Age, unit: years}
  preOp_gender:
    label: Sex
    levels: {0: Male, 1: Female}

derive:                              # new columns
  sore_throat:
    label: Sore throat at 30 minutes
    expr: pacu30min_throatPain > 0   # 1 or 0; missing if the score is missing

covariates:                          # named lists of columns to adjust for
  baseline: [preOp_age, categorical(preOp_gender)]

analyses:
  sore_throat:                       # you choose the names of analyses and of models
    role: primary
    outcome: {column: sore_throat}
    main: adjusted                   # the model that the headline quotes
    models:
      crude:                         # each arm's risk, their difference and their ratio
        method: risk
      adjusted:                      # the odds ratio
        method: logistic
        adjust: baseline
      by_sex:                        # the odds ratio in each sex, and a test of whether they differ
        method: logistic
        adjust: baseline
        subgroup: categorical(preOp_gender)
