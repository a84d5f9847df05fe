# The 65 trial, following its published statistical and health economic analysis plan (SAP).
# This is an example, not the trial's own plan, and its exports are SIMULATED.
#
# This file is the table of contents. An id such as 65-12 is a clause of the SAP, listed in trial65/clauses.yaml.
# A `reading` says how a clause was understood where the SAP is ambiguous.
# To see any entry written out in full: prespec show THIS_FILE analyses.renal_days
schema: 1
id: trial65
title: "The 65 trial: permissive hypotension in older critically ill patients (an example plan)"
version: As published with the protocol
seed: 65

design:
  id: id
  arm: arm
  control: Usual care
  site: site
  allocation: allocation  # the export that holds the arm

include:
  # The trial
  - trial65/sap.yaml                      # aims, design and principles, in prose
  - trial65/clauses.yaml                  # what the SAP asks for, clause by clause
  - trial65/power.yaml                    # the sample size, and the stopping rule

  # The data
  - trial65/data.yaml                     # the exports and their checks; change the paths here to use real ones
  - trial65/labels.yaml                   # what each exported column means

  # Derived variables. They are worked out in this order, so each can use those before it.
  - trial65/derive/outcomes.yaml          # screening, baseline, death, stays and organ support
  - trial65/derive/exposure.yaml          # MAP and vasopressors, from the hourly records
  - trial65/derive/conduct.yaml           # deviations, the pilot, questionnaires and adverse events
  - trial65/derive/resources.yaml         # each resource, at its unit cost
  - trial65/derive/costs.yaml             # total costs, allowing for what was not recorded
  - trial65/derive/qalys.yaml             # utilities and QALYs

  # The comparisons
  - trial65/adjustment.yaml               # populations, covariates and multiple imputation
  - trial65/analyses/primary.yaml         # death by day 90
  - trial65/analyses/secondary.yaml       # the other clinical outcomes, and safety
  - trial65/analyses/economics.yaml       # cost-effectiveness at 90 days, a year and a lifetime

  # The report
  - trial65/report/contents.yaml          # its sections
  - trial65/report/figures.yaml           # flow diagrams and other figures
  - trial65/report/economics.yaml         # tables of resources and utilities
  - trial65/report/patients.yaml          # tables of screening, the pilot, consent, follow-up and baseline
  - trial65/report/treatment.yaml         # tables of exposure and adherence
  - trial65/report/outcomes.yaml          # tables of secondary outcomes and safety
