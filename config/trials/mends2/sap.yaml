# Prose for the document that `prespec sap` writes. It changes no result.
# Each key is an item of the guideline of Gamble et al. (JAMA 2017). The rest of the plan supplies the definitions,
# models and tables. A blank line starts a new paragraph.
sap:
  text:
    registration: >-
      This document is an example. It was written for prespec from the published analysis plan of MENDS2, and it is
      not the trial's signed document. The trial's investigators had no part in it.

      The trial is NCT01739933 at ClinicalTrials.gov.
    protocol: The published plan goes with protocol 1.12, of 1 October 2018.
    revisions: >-
      Version 1.0 is dated 4 January 2019. Version 1.1 clarified the text, and gave death by day 90 a shorter list of
      covariates, because the trial is small for that outcome. It was written while the database was open and the arms
      were still concealed.
    roles: The published plan names three principal investigators and two biostatisticians. This example names nobody.
    background: >-
      Patients who are ventilated for sepsis usually need a sedative. Some 50% to 70% of them have delirium or coma,
      which are linked to death and to years of poorer cognition and function. The sedative may be partly to blame.
      Propofol acts on GABA receptors and dexmedetomidine on alpha-2 receptors. The two may differ in their effects on
      arousal, breathing and immunity, but few trials have compared them.
    objectives: >-
      The first aim is to learn whether dexmedetomidine, compared with propofol, gives more days alive without
      delirium or coma, and more days alive off the ventilator.

      The second is to learn whether it improves survival to day 90, and cognition at 6 months.

      The third concerns markers of inflammation in the blood. It is left to a later paper.
    design: >-
      The trial has two parallel arms of equal size, at several centres, and is double-blind. Study drug is infused
      while the patient is ventilated in ICU and needs sedation, for at most 14 days. The nurse adjusts its rate to a
      target on the Richmond Agitation-Sedation Scale (RASS).
    randomisation: >-
      Patients are randomised after consent and enrolment, 1:1, in permuted blocks. The strata are site and age (under
      65, or 65 and over). A statistician outside the trial made the lists by computer, and only each site's trial
      pharmacists can see them.
    sample_size: >-
      The target was 530 patients at first. Recruitment to that number looked infeasible, and the monitoring board
      agreed to lower it to 420. An earlier cohort, BRAIN-ICU, suggested a mean of 6.8 delirium/coma-free days with
      propofol, and a standard deviation of 5.2.

      If a quarter of patients die and 80% of the rest are reached, 252 will be tested at 6 months. The published plan
      takes that to allow 17 degrees of freedom in the model of cognition.
    interim: >-
      The protocol has one look, at 300 patients. The trial could stop then for safety or efficacy, judged by
      delirium/coma-free days and death by day 90. An O'Brien-Fleming boundary leaves a level of 0.044 for the final
      test of the primary outcome.
    final_analysis: >-
      The arms are revealed only once the data are clean. The hospital data are locked first, apart from the fields
      that follow-up needs, such as the dates of death and withdrawal. The rest are locked when the 6-month follow-up
      ends. The database is reopened only to put right a serious error, and a record is kept of doing so.
    assessments: >-
      The day of randomisation is day 1. Health before the illness is recorded at enrolment. During treatment and the
      days just after it, RASS and the Confusion Assessment Method for the ICU (CAM-ICU) are recorded once or twice a
      day, and organ function, other drugs and safety daily. Triglycerides and cortisol are measured at about days 7
      and 14. Survivors are interviewed by telephone at 6 months.
    intervals: The size of each effect, its interval and its clinical meaning count for more than its P value.
    multiplicity: >-
      The secondary and exploratory outcomes were all chosen in advance, and their tests are not adjusted. They and
      the subgroups are to be read beside the number of significant results that chance alone would give.
    adherence: >-
      Adherence is described in each arm, and not tested. It covers the time to the first study drug, its days and
      dose, permanent stops, how often sedation was within 1 point of its target, and the use of other sedatives,
      opioids and antipsychotics.

      A departure from the protocol counts as noncompliance if it put the patient at greater risk. Such events are
      classed as they occur, and are tabulated by class.
    populations: >-
      Patients are analysed in the arm to which they were randomised. What the published plan calls intention to treat
      leaves out those who never had study drug. A sensitivity analysis puts them back, for the primary outcome,
      ventilator-free days and survival.
    screening: >-
      The report counts the patients who were screened, those excluded, and those for whom consent was not given.
    eligibility: >-
      A patient must be 18 or older, in a medical or surgical ICU, ventilated and in need of sedation, with an
      infection that is known or suspected.

      The exclusions are: ventilation about to end; pregnancy or breastfeeding; severe dementia (such as an IQCODE
      over 4.5) or another severe disease of the brain, nerves or mind; second- or third-degree heart block, or a
      heart rate under 50 that needs treatment, unless there is a pacemaker; benzodiazepines planned for dependence on
      them or on alcohol, or given for seizures; death expected within 24 hours, or no commitment to full treatment;
      and deafness or a language barrier that prevents testing for delirium.
    withdrawal: >-
      The flow diagram counts withdrawals, deaths and losses in each arm. A patient who withdraws in hospital, with no
      later news of discharge or death, is censored at withdrawal. For each time to an event, the report says how many
      were censored and when.
    baseline: The arms are not tested for differences at baseline.
    methods: >-
      Each outcome in hospital is compared with and without adjustment. The adjusted model is the main one, since
      adjustment adds precision. Its standard errors allow for the likeness of patients at one site.

      Assumptions are checked by plots: the odds ratio at each cut-off for an ordinal model, Schoenfeld residuals for
      a Cox model, and residual and quantile plots for a linear model.
    missing_data: >-
      Gaps in the hospital data are filled once, by a clinical rule or by single imputation, and so are missing
      covariates. A day with no mental status has to be imputed, or it would count as free of delirium and coma.

      Multiple imputation is used only at 6 months, for survivors who did part of the assessment. Nothing is imputed
      for those who did none of it.
    harms: >-
      Safety is described, and not tested. The endpoints are hypotension, cardiovascular SOFA, fast or slow heart
      rates, lactic acidosis, triglycerides, cortisol, and signs of withdrawal from study drug.
    software: The published plan names R, version 3.5.2 or later. This example uses prespec in its place.
    references: >-
      For its methods, the published plan cites White (Econometrica 1980) on the sandwich variance, Liu et al.
      (Statistics in Medicine 2017) on ordinal models of continuous outcomes, Fine and Gray (JASA 1999) on competing
      risks, Lachin (Controlled Clinical Trials 1999) on worst ranks, and Wang et al. (NEJM 2007) on subgroups. The
      trial has a separate operating procedure for cleaning and locking its database.
