# A starting plan for a score measured at several visits. It is an example, not the trial's own
# plan. The data are real: Proudfoot et al., Psychological Medicine 2003;33:217-227, as `BtheB` in
# the R package HSAUR, with the visits put in a table of their own.
schema: 1                            # the version of the plan's format
id: repeated_measures                # names the folder of results
title: Computerised cognitive behavioural therapy for depression

sources:
  patients:                          # one row for each patient
    path: exports/patients.csv
  visits:                            # one row for each visit with a score
    path: exports/visits.csv

design:
  id: id                             # the column that identifies the patient, in both tables
  arm: treatment                     # the column that holds the arm
  control: TAU                       # its value in the control arm

labels:                              # what the report calls each column, and its values
  treatment:
    levels: {TAU: Usual care, BtheB: Beat the Blues}
  bdi: Beck Depression Inventory
  bdi_baseline: Beck Depression Inventory at baseline
  month: Month
  drug: Taking antidepressants
  length: Length of the current episode

covariates:                          # named lists of columns to adjust for
  baseline: [bdi_baseline, drug, length]

analyses:
  depression:                        # you choose the names of analyses and of models
    role: primary
    outcome:
      table: visits
      column: bdi                    # the score
      visit: month                   # the column that says which visit a row is
    models:
      mmrm:                          # the difference between the arms at each visit
        method: mmrm                 # a mixed model, which takes missed visits to be missing at random
        adjust: baseline
        by_visit: [bdi_baseline]     # its slope may differ from visit to visit
