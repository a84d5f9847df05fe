# What is said of the trial itself is inherited. What is said of the final report's analyses is replaced or removed.
sap:
  text:
    background: >-
      This document is an example. It was written for prespec from the published analysis plan of the 65 trial, and it
      is not the trial's signed document. The trial's investigators had no part in it. It covers only the interim
      look, whose date, tables and figures are the example's own.

      Low blood pressure is common in critical illness, and is mostly treated with vasopressors. These narrow the
      vessels and can make the heart work harder. The trial asks whether older patients do better with a target a
      little below the usual one.
    interim: >-
      There is one look at death by day 90, once 500 patients have reached that day. The Peto-Haybittle rule, P <
      0.001, guides stopping for benefit or for harm. Only the monitoring committee and two statisticians see results
      by arm.
    baseline: The arms are not tested for differences at baseline.
    methods: >-
      The estimate is the unadjusted difference in the risk of death, with Fisher's exact test. It ignores sites,
      since little clustering is expected.
    harms: Serious adverse events are counted by type, from randomisation until discharge from critical care.
    multiplicity: null
    adherence: null
    screening: null
    withdrawal: null
    missing_data: null
    references: null
