# MENDS2, following version 1.0 of the trial's published statistical analysis plan (SAP).
# This is an example, not the trial's own plan, and its exports are SIMULATED.
#
# It is written as its differences from version 1.1, in mends2.yaml. An entry here changes only the keys that it gives,
# and `null` removes a key or an entry. To read the whole plan: prespec show THIS_FILE
schema: 1
extends: mends2.yaml
id: mends2_v1_0
version: "1.0"
date: 2019-01-04

include:
  - mends2_v1_0/sap.yaml           # the prose that differs
  - mends2_v1_0/clauses.yaml       # this version's own clauses, M1-01 to M1-09, and its statements of power
  - mends2_v1_0/derive.yaml        # time from enrolment, and other definitions
  - mends2_v1_0/analyses.yaml      # one set of covariates, and multiple imputation throughout
  - mends2_v1_0/report.yaml        # further tables
