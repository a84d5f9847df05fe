# A starting plan for a cluster-randomised trial. It is an example, not the trial's own plan.
# The trial is real, but not medical: 85 cable television systems were randomised to show, or not
# to show, advertisements that urged the young to vote. Read "hospital" for system, and "patient"
# for voter. The systems were matched in twos and threes (`strata`), which these models do not use.
# The data are from Green and Vavreck, Political Analysis 2008;16:138-152, as `RockTheVote` in the
# R package pscl, with each system's counts written out as a row for each voter aged 18 or 19.
schema: 1                            # the version of the plan's format
id: cluster                          # names the folder of results
title: Television advertisements and turnout among young voters

sources:
  patients:                          # one row for each person
    path: exports/patients.csv

design:
  id: id                             # the column that identifies the person
  arm: treated                       # the column that holds the arm
  control: 0                         # its value in the control arm
  site: cable_system                 # the column that holds the cluster
  unit: site                         # whole clusters were randomised

labels:                              # what the report calls each column, and its values
  treated:
    levels: {0: No advertisements, 1: Advertisements}
  voted: Voted
  cable_system: Cable system

analyses:
  turnout:                           # you choose the names of analyses and of models
    role: primary
    outcome: {column: voted}         # 1 or 0
    main: mixed                      # the model that the headline quotes
    models:
      mixed:                         # the odds ratio for people in like clusters
        method: logistic
        site: random                 # a random effect for each cluster
      marginal:                      # the odds ratio over the whole population
        method: logistic
        site: cluster                # standard errors that allow for the clusters
