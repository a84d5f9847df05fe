# Prose for the document that `prespec sap` writes. It changes no result.
# Each key is an item of the guideline of Gamble et al. (JAMA 2017). A blank line starts a new paragraph.
# The published text gives no registration number, protocol version or revisions, so those items stay unanswered.
sap:
  text:
    roles: >-
      This document is an example. It was written for prespec from the published analysis plan of STRESS-L, and it is
      not the trial's signed document. The trial's investigators had no part in it.

      Two statisticians drafted the published plan, and the senior statistician and the chief investigator revised it.
      It was agreed with the monitoring committee. This example names nobody.
    background: >-
      Many patients with septic shock die. One small trial, at one centre, gave the beta blocker esmolol to those who
      had a fast heart rate after a day on vasopressors, and saw far fewer deaths. STRESS-L follows that lead with
      landiolol, which is more selective for beta-1 receptors and wears off sooner, so that it is easier to adjust and
      to reverse.
    objectives: >-
      The aim is to learn whether landiolol works, is tolerated and is safe, and how it acts, in patients with septic
      shock who have needed high doses of vasopressors for more than 24 hours.
    design: >-
      This is an open-label phase IIb trial, with two parallel arms of equal size, at several centres. Both arms have
      standard care. One also has an infusion of landiolol, adjusted to keep the heart rate from 80 to 94 a minute.
    randomisation: >-
      A computer at the trials unit allocates patients 1:1 by minimisation. Its factors are the site and the dose of
      noradrenaline (0.1 to 0.3 mcg/kg/min, or more), which stands for the severity of illness.
    sample_size: >-
      Among 324 earlier patients who would have been eligible, mean SOFA averaged 6.3, with a standard deviation of
      2.4. To be cautious, the calculation uses 2.8.
    interim: There is no formal interim analysis. The monitoring committee watches the pooled standard deviation.
    final_analysis: The data are cleaned, locked and analysed after the last patient has reached 90 days.
    assessments: >-
      All times run from randomisation. Patients are assessed daily to day 14, while they are in ICU. Heart rate is
      read each hour for two days, and six-hourly after that. Vital status is collected at days 28 and 90.
    multiplicity: No test is adjusted. The subgroups are exploratory, and are to be read with caution.
    adherence: >-
      Each reading of heart rate is checked against seven rules for the landiolol infusion. A patient is looked into
      if over 10% of readings break a rule, and a site if its patients average over 15%. Protocol deviations and
      violations are counted in each arm.

      More data are collected with landiolol, which could bias what is recorded. The arms are therefore compared on
      the completeness of their data, just before and just after the infusion is due to start.
    populations: >-
      Patients are analysed in their allocated arm, whatever treatment they had and however well they adhered.
    screening: >-
      The report gives the days of screening, the numbers screened, eligible and randomised, the reasons for not
      randomising, and the monthly rate of recruitment, overall and at each site.
    eligibility: >-
      The published plan leaves the criteria to the protocol. The report counts the screened patients who were
      ineligible for each reason.
    withdrawal: >-
      The patient, a legal representative or the clinician may withdraw consent, either to landiolol alone or to the
      whole trial. Data collected before a complete withdrawal are used, and none are collected after it. Withdrawals
      are counted by who decided. Follow-up at days 28 and 90 is given out of all who were randomised, and again out
      of those not known to have died.
    baseline: The arms are not tested for differences at baseline.
    outcomes: >-
      The Sequential Organ Failure Assessment (SOFA) here leaves out the nervous system, because the Glasgow Coma
      Scale is hard to measure in these patients. It runs from 0 to 20, and higher is worse.
    methods: The models do not adjust for SOFA at baseline, since it is already a part of the primary outcome.
    missing_data: >-
      A test is often left undone because nothing has changed, so a short gap in an organ's score takes the value
      before it. Further rules cover longer gaps, and those at the start or end of the stay. Together they are method
      1.

      If landiolol changes the time of death or of leaving ICU, it changes which days are averaged. Two sensitivity
      analyses, which the published plan calls post hoc, therefore give a score to the days after ICU.
    harms: >-
      Adverse events are recorded to day 90, with particular attention to slow heart rates, hypotension, heart block
      and arrhythmia. They are counted by type, severity, expectedness and relation to treatment. The arms are
      compared on the number of patients with any event, and with any serious one.
    software: The published plan names Stata SE 16.0. This example uses prespec in its place.
    references: >-
      The earlier trial of esmolol is by Morelli et al. (JAMA 2013). The trial's protocol has a paper of its own, and
      the blood markers are to have a separate analysis plan.
