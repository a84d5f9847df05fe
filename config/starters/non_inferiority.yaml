# A starting plan for a non-inferiority trial. It is an example, not the trial's own plan:
# the question and its margin are invented. The data are real: Amy S. Nowacki, "Laryngoscope
# Dataset", TSHS Resources Portal (2017), as `laryngoscope` in the R package medicaldata.
schema: 1                            # the version of the plan's format
id: non_inferiority                  # names the folder of results
title: Video or standard laryngoscope, with an invented non-inferiority margin

sources:
  patients:                          # one row for each patient
    path: exports/patients.csv

design:
  id: id                             # the column that identifies the patient
  arm: Randomization                 # the column that holds the arm
  control: 0                         # its value in the control arm

labels:                              # what the report calls each column, and its values
  Randomization:
    levels: {0: Standard, 1: Video}
  attempt1_S_F: Intubation at the first attempt

analyses:
  first_attempt:                     # you choose the names of analyses and of models
    role: primary
    outcome: {column: attempt1_S_F}  # 1 for success, 0 for failure
    models:
      randomised:                    # each arm's rate of success, and their difference
        method: risk
        interval: miettinen_nurminen # a score interval, which holds up with rates near 0 or 100%
        margin:
          at: -0.10                  # invented: video may be at most 10 percentage points worse
          better: higher             # more success is better

# Poor adherence favours non-inferiority, so most plans also test the margin per protocol. This
# example does not. To do so, define the population as below, with your own column. Then give a
# second model the same margin, and `population: per_protocol`.
#
# populations:
#   per_protocol:
#     where: adhered == 1
