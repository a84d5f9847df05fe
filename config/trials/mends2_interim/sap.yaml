# What is said of the trial itself is inherited. What is said of the final report's analyses is replaced or removed.
sap:
  text:
    registration: >-
      This document is an example. It was written for prespec from the published analysis plan of MENDS2, and it is
      not the trial's signed document. The trial's investigators had no part in it. It covers only the interim look,
      whose date, tables and figures are the example's own.

      The trial is NCT01739933 at ClinicalTrials.gov.
    revisions: >-
      The version and date above are those of the published plan for the final analysis, which describes the look.
    populations: >-
      Patients are analysed in the arm to which they were randomised. Those who never had study drug are left out.
    missing_data: >-
      Gaps in the hospital data are filled once, by a clinical rule or by single imputation, and so are missing
      covariates. A day with no mental status has to be imputed, or it would count as free of delirium and coma.
    multiplicity: null
    adherence: null
    screening: null
    withdrawal: null
    references: null
