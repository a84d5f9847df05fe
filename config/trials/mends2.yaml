# MENDS2, following version 1.1 of the trial's published statistical analysis plan (SAP).
# This is an example, not the trial's own plan, and its exports are SIMULATED.
#
# This file is the table of contents. An id such as M2-17 is a clause of the SAP, listed in mends2/clauses.yaml.
# A `reading` says how a clause was understood where the SAP is ambiguous.
# To see any entry written out in full: prespec show THIS_FILE analyses.vfd
schema: 1
id: mends2
title: "MENDS2: dexmedetomidine or propofol for ventilated adults with sepsis (an example plan)"
version: "1.1"
date: 2019-10-10
seed: 20191010

design:
  id: id
  arm: arm
  control: Propofol
  site: site
  allocation: allocation  # the export that holds the arm

include:
  # The trial
  - mends2/sap.yaml                      # aims, design and eligibility, in prose
  - mends2/clauses.yaml                  # what the SAP asks for, clause by clause
  - mends2/power.yaml                    # power, and the level left after the interim look

  # The data
  - mends2/data.yaml                     # the exports and their checks; change the paths here to use real ones
  - mends2/labels.yaml                   # what each exported column means

  # Derived variables. They are worked out in this order, so each can use those before it.
  - mends2/derive/baseline.yaml          # time zero, questionnaires, APACHE II and SOFA
  - mends2/derive/covariates.yaml        # drugs before enrolment, infections, and gaps in the covariates
  - mends2/derive/delirium.yaml          # mental status on each day, and the primary outcome
  - mends2/derive/hospital.yaml          # ventilation, ICU stay and survival
  - mends2/derive/safety.yaml            # organ dysfunction, study drug and safety
  - mends2/derive/six_months.yaml        # cognition, function and quality of life

  # The comparisons
  - mends2/adjustment.yaml               # populations, covariates and multiple imputation
  - mends2/analyses.yaml                 # each outcome and its models

  # The report
  - mends2/report/contents.yaml          # its sections
  - mends2/report/figures.yaml           # the flow diagram and other figures
  - mends2/report/outcomes.yaml          # tables of baseline and outcomes
  - mends2/report/adherence.yaml         # tables of study drug, sedation and other care
  - mends2/report/safety.yaml            # tables of safety, shock and imputed values
