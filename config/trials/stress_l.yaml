# STRESS-L, following version 1.0 of the trial's published statistical analysis plan (SAP).
# This is an example, not the trial's own plan, and its exports are SIMULATED.
#
# This file is the table of contents. An id such as SL-10 is a clause of the SAP, listed in stress_l/clauses.yaml.
# A `reading` says how a clause was understood where the SAP is ambiguous.
# To see any entry written out in full: prespec show THIS_FILE analyses.icu_days
schema: 1
id: stress_l
title: "STRESS-L: landiolol in septic shock (an example plan)"
version: "1.0"
date: 25 March 2022
seed: 2018

design:
  id: id
  arm: arm
  control: Standard care
  site: site
  allocation: allocation  # the export that holds the arm

include:
  # The trial
  - stress_l/sap.yaml                     # aims, design and principles, in prose
  - stress_l/clauses.yaml                 # what the SAP asks for, clause by clause
  - stress_l/power.yaml                   # the sample size

  # The data
  - stress_l/data.yaml                    # the exports and their checks; change the paths here to use real ones
  - stress_l/labels.yaml                  # what each exported column means

  # Derived variables. They are worked out in this order, so each can use those before it.
  - stress_l/derive/sofa.yaml             # screening, baseline, daily SOFA and the primary outcome
  - stress_l/derive/outcomes.yaml         # death, length of stay, and the dose and duration of each drug
  - stress_l/derive/conduct.yaml          # adherence, completeness and adverse events

  # The comparisons
  - stress_l/analyses/primary.yaml        # populations, covariates, and mean SOFA
  - stress_l/analyses/secondary.yaml      # death, length of stay, vasopressors and inotropes
  - stress_l/analyses/other.yaml          # exploratory outcomes, and safety

  # The report
  - stress_l/report/contents.yaml         # its sections
  - stress_l/report/figures.yaml          # the flow diagram and other figures
  - stress_l/report/patients.yaml         # tables of screening, follow-up and baseline
  - stress_l/report/conduct.yaml          # tables of daily SOFA, adherence and completeness
  - stress_l/report/outcomes.yaml         # tables of outcomes and adverse events
