# Prose for the document that `prespec sap` writes. It changes no result.
# Each key is an item of the guideline of Gamble et al. (JAMA 2017). A blank line starts a new paragraph.
# The published text gives no registration number, date, protocol version, revisions or authors, so those items stay
# unanswered.
sap:
  text:
    background: >-
      This document is an example. It was written for prespec from the published analysis plan of the 65 trial, and it
      is not the trial's signed document. The trial's investigators had no part in it.

      Low blood pressure is common in critical illness, and is mostly treated with vasopressors. These narrow the
      vessels and can make the heart work harder. The trial asks whether older patients do better with a target a
      little below the usual one.
    objectives: >-
      The aim is to compare permissive hypotension with usual care, for clinical effect and for cost-effectiveness.
      Permissive hypotension means aiming at a mean arterial pressure (MAP) of 60 to 65 mmHg while on vasopressors.
    design: >-
      The trial is pragmatic and open-label, with two parallel arms of equal size, in 65 general adult critical care
      units in the United Kingdom. It has an internal pilot and an economic evaluation. Consent is deferred: the
      patient or a consultee is asked after randomisation, once the emergency has passed.
    randomisation: The ratio is 1:1, in permuted blocks of varying length. The strata are the sites.
    sample_size: >-
      National audit data suggested that 35% would die by day 90 with usual care. The first target was 1,440 patients,
      to detect a fall of 8 percentage points. In the pilot, usual care involved less time on vasopressors than
      expected, which left less room for a difference. On the steering committee's advice, the protocol was amended to
      6 points and 2,600 patients.
    interim: >-
      The first six months were a pilot. To go on, the trial needed 50 open sites, recruitment at 80% of the expected
      rate, and arms that differed by 10 mg in mean total dose or by 5 mmHg in highest MAP. It went on, with changed
      criteria for inclusion and a larger size.

      There was one look at death by day 90, once 500 patients had reached that day. The Peto-Haybittle rule, P <
      0.001, guided stopping for benefit or for harm. The monitoring committee and two statisticians saw the results
      by arm. Everyone else learnt only that the trial should continue.
    final_analysis: >-
      The trial ends when the last patient has reached 90 days and all those recruited in the first 14 months have
      reached a year. Anyone still in follow-up is then censored, and the database is locked and analysed.
    assessments: >-
      All times run from randomisation. MAP and vasopressors are recorded hourly. Survivors are sent a questionnaire
      at 90 days, and another at a year if the trial has not ended by then.
    multiplicity: No test is adjusted. A subgroup effect is to be judged by the published criteria for its credibility.
    adherence: >-
      Exposure is compared between the arms: MAP, the drugs given, and their duration, rate and total dose.

      Only permissive hypotension can be deviated from. A possible deviation is three hours or more above 65 mmHg with
      no cut in vasopressors. The site may explain it, and the trial's management group decides whether it stands. A
      patient with no deviation is adherent. Patients found ineligible after randomisation are counted in each arm.
    populations: Patients are analysed in their allocated arm, whatever care they had, if their outcome is known.
    screening: >-
      The report gives the days of screening, the numbers screened, eligible and recruited, the reasons for not
      recruiting, and the monthly rate of recruitment.
    eligibility: >-
      Patients are 65 or older, critically ill, and hypotensive from vasodilation. Version 2.0 of the protocol also
      requires vasopressors to have run for one to six hours, and norepinephrine, if it is the only one, to be at 0.1
      mcg/kg/min or more. The published plan leaves the full criteria to the protocol.
    withdrawal: >-
      A patient may leave the whole trial, or only its questionnaires. What was collected before withdrawal is used,
      and nothing is collected after it. Losses are counted in each arm at 90 days and a year: for death, out of all
      who were randomised, and for questionnaires, out of the survivors. They include withdrawal and refusal of
      consent.
    baseline: >-
      The arms are not tested for differences at baseline. Survivors who returned a questionnaire are also set beside
      those who did not.
    methods: >-
      The primary estimate is the unadjusted difference in the risk of death, with Fisher's exact test. It ignores
      sites, since little clustering is expected. The adjusted models have a random effect of site, and covariates
      chosen for their likely bearing on death.
    missing_data: >-
      Few deaths should be unknown, and the best and worst cases bound their effect. IQCODE is analysed among those
      who have it, and again after imputation. Missing costs and utilities are taken to be missing at random, and a
      sensitivity analysis relaxes that for utilities, with priors from experts.
    harms: >-
      Serious adverse events are counted by type, from randomisation until discharge from critical care. The arms are
      compared on the number of patients who have any.
    software: The published plan names Stata/SE 14.2, and allows other programs. This example uses prespec.
    references: >-
      For its methods, the published plan cites Khanna et al. (NEJM 2017) and Brown et al. (Chest 2013) on
      norepinephrine equivalents, Dodd et al. (Trials 2017) on the effect among compliers, Devlin et al. (Health
      Economics 2018) and van Hout et al. (Value in Health 2012) on utilities, Mason et al. (Health Economics 2018) on
      experts' priors, and Lin (Biostatistics 2000) on censored costs. The protocol was published alongside it.
