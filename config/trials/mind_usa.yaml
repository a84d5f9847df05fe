# MIND-USA, following the trial's published statistical analysis plan (SAP).
# This is an example, not the trial's own plan, and its exports are SIMULATED.
#
# This file is the table of contents. An id such as MU-12 is a clause of the SAP, listed in mind_usa/clauses.yaml.
# A `reading` says how a clause was understood where the SAP is ambiguous.
# To see any entry written out in full: prespec show THIS_FILE analyses.death_90
schema: 1
id: mind_usa
title: "MIND-USA: haloperidol, ziprasidone or placebo for delirium in critical illness (an example plan)"
seed: 1211522

design:
  id: id
  arm: arm
  control: Placebo
  site: site
  allocation: allocation                  # the export that holds the arm
  randomised: known(randomisation_time)   # patients consent first, and are randomised only if they become delirious

include:
  # The trial
  - mind_usa/sap.yaml                     # aims, design and principles, in prose
  - mind_usa/clauses.yaml                 # what the SAP asks for, clause by clause
  - mind_usa/power.yaml                   # its statements of power

  # The data
  - mind_usa/data.yaml                    # the exports and their checks; change the paths here to use real ones
  - mind_usa/labels.yaml                  # what each exported column means

  # Derived variables. They are worked out in this order, so each can use those before it.
  - mind_usa/derive/baseline.yaml         # questionnaires, APACHE II and SOFA
  - mind_usa/derive/delirium.yaml         # open-label drugs, each day's mental status, and the primary outcome
  - mind_usa/derive/hospital.yaml         # study drug, shock, and times to events
  - mind_usa/derive/long_term.yaml        # scores at 3 and 12 months, and readmission

  # The comparisons
  - mind_usa/adjustment.yaml              # populations, covariates and multiple imputation
  - mind_usa/analyses/hospital.yaml       # the primary outcome, other outcomes in hospital, survival and readmission
  - mind_usa/analyses/long_term.yaml      # scores at 3 and 12 months

  # The report
  - mind_usa/report/contents.yaml         # its sections
  - mind_usa/report/figures.yaml          # the flow diagram and other figures
  - mind_usa/report/patients.yaml         # tables of baseline and adherence
  - mind_usa/report/outcomes.yaml         # tables of outcomes, safety and missing values
