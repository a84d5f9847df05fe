# Prose for the document that `prespec sap` writes. It changes no result.
# Each key is an item of the guideline of Gamble et al. (JAMA 2017). A blank line starts a new paragraph.
# The published text gives no version, protocol, revisions, authors, interim looks or criteria for eligibility, so
# those items stay unanswered.
sap:
  text:
    registration: >-
      This document is an example. It was written for prespec from the published analysis plan of MIND-USA, and it is
      not the trial's signed document. The trial's investigators had no part in it.

      The trial is NCT01211522 at ClinicalTrials.gov.
    background: >-
      Most ICU doctors treat delirium with haloperidol, and many use a newer antipsychotic. That practice spread
      before either benefit or safety had been properly tested. The drugs can cause fatal arrhythmias and movement
      disorders, and outside ICU they have been linked to more deaths among the old.
    objectives: >-
      Haloperidol and ziprasidone are each compared with placebo, in medical and surgical ICU patients who are
      delirious. The first aim is to learn whether they give more days alive without delirium or coma, out of 14.

      The other aims are to learn whether they improve survival to 30 days, 90 days and a year; whether they shorten
      the stay in ICU; and whether they improve cognition, independence, quality of life and symptoms of
      post-traumatic stress at 3 and 12 months.
    design: >-
      The trial has three parallel arms of equal size, at several centres, and is double-blind. Study drug is given
      intravenously. Eligible patients consent and enrol first, and are randomised only if a research coordinator
      later finds them delirious.
    randomisation: >-
      The ratio is 1:1:1, in permuted blocks. The strata are site and age (under 70, or 70 and over). A statistician
      outside the trial made the lists by computer, and sent them straight to each site's trial pharmacy.
    sample_size: >-
      The target is 561 patients, 187 in each arm. An earlier cohort, BRAIN-ICU, suggested a mean of 6.8
      delirium/coma-free days with placebo, and a standard deviation of 5.2. The level of 0.025 allows for two
      comparisons with placebo. Each main subgroup was expected to hold about 45% of the patients.
    final_analysis: >-
      The arms are revealed only once the data are clean. The hospital data are locked first, apart from the fields
      that follow-up needs, such as the dates of death and withdrawal. The rest are locked when the 12-month follow-up
      ends. The database is reopened only to put right a serious error, and a record is kept of doing so.
    assessments: >-
      Time runs from randomisation, except that time to ICU readmission runs from the first discharge from ICU. Mental
      status is assessed for 14 days. Safety and shock are followed to day 14, or to 4 days after the last dose if
      that is later. Survivors are interviewed at 3 and 12 months.
    multiplicity: >-
      For the primary outcome, the three arms are first compared together at 5%. Only if they differ are pairs of arms
      compared, each at 2.5%. The secondary outcomes each test a hypothesis stated in advance, and are not adjusted.
    intervals: The size of each effect, its interval and its clinical meaning count for more than its P value.
    adherence: >-
      Adherence is described in each arm, by patient and by dose. The tables give the days, number and size of doses,
      changes of dose, and holds and permanent stops with their reasons.

      A departure from the protocol counts as noncompliance if it put the patient at greater risk. Such events are
      classed as they occur, and are tabulated by class.
    populations: >-
      Randomised patients are analysed in their allocated arm, however much study drug they had. Liberation from
      ventilation and ICU readmission are analysed among those who could have them. Each long-term score is analysed
      among the survivors who have it.
    screening: >-
      The report counts the patients who were screened, excluded, without consent, enrolled and randomised. It sets
      the characteristics of the randomised beside those of patients who enrolled but were never randomised.
    withdrawal: >-
      A patient who withdraws in hospital, with no later news of discharge or death, is censored at withdrawal. For
      each time to an event, the report says how many were censored and when. It also describes the patients who were
      assessed at 3 and at 12 months.
    methods: >-
      Outcomes are compared with and without adjustment. The adjusted model is the main one, since adjustment adds
      precision. Its standard errors allow for the likeness of patients at one site.

      Assumptions are checked by the odds ratio at each cut-off for an ordinal model, Schoenfeld residuals for a Cox
      model, residual and quantile plots for a linear model, and goodness of fit for a negative binomial model.
    missing_data: >-
      Gaps in APACHE II and SOFA are filled by clinical rules. Mental status changes too fast to be carried forward,
      so a missing day is imputed once from a model. Covariates are multiply imputed only if more than 5% of one of
      them is missing. Long-term scores are not imputed, but are weighted for death and attrition.
    harms: >-
      The safety endpoints are torsades de pointes, extrapyramidal symptoms and neuroleptic malignant syndrome. The
      first and last count only once the site's investigator and the coordinating centre have confirmed them. The
      monitoring board also reviews each case of torsades.
    software: The published plan names R, version 3.4.4 or later. This example uses prespec in its place.
    references: >-
      For its methods, the published plan cites Gray (Annals of Statistics 1988) on cumulative incidence, Lachin on
      worst ranks, and Harrell's Regression Modeling Strategies on checking proportional odds. The trial has a
      separate operating procedure for cleaning and locking its database.
