# The prose that differs from version 1.1's. The other items are inherited.
sap:
  text:
    revisions: >-
      None: this is the first version. It was written before any analysis, while the database was open and the arms
      were still concealed.
    roles: The published plan names three principal investigators and a biostatistician. This example names nobody.
    design: The trial has two parallel arms of equal size, at 13 hospitals in the United States, and is double-blind.
    randomisation: >-
      Patients are randomised after consent and enrolment, 1:1, in permuted blocks. The strata are site and age (under
      65, or 65 and over). A statistician outside the trial made the lists by computer, and sent them straight to each
      site's trial pharmacy.
    sample_size: >-
      The first target looked out of reach, and the monitoring board agreed to 210 patients in each arm. An earlier
      cohort, BRAIN-ICU, suggested a mean of 6.8 delirium/coma-free days with propofol, and a standard deviation of
      5.2.

      If a quarter of patients die and 80% of the rest are reached, 252 will be tested at 6 months. The published plan
      takes that to allow 17 degrees of freedom in the model of cognition.
    assessments: >-
      The day of enrolment is day 1. Mental status and organ function are followed to day 14, ventilation to day 28
      and survival to day 90. Triglycerides and cortisol are measured at days 7 and 14. Survivors are interviewed by
      telephone at 6 months.
    multiplicity: >-
      The secondary outcomes were all chosen in advance, and their tests are not adjusted. They and the subgroups are
      to be read beside the number of significant results that chance alone would give.
    adherence: >-
      Adherence is described in each arm. It covers the time to the first study drug, its days and dose, temporary
      holds and permanent stops, how often sedation was within 1 point of its target, and the use of other sedatives,
      opioids and antipsychotics.

      A departure from the protocol counts as noncompliance if it put the patient at greater risk. Such events are
      classed as they occur, and are tabulated by class.
    eligibility: null  # this version only points to the registry
    missing_data: >-
      Gaps in single clinical values are filled by clinical rules. A day with no mental status is imputed once, or it
      would count as free of delirium and coma.

      Every adjusted analysis uses multiple imputation. Outcomes at 6 months are imputed for survivors who did part of
      the assessment, and not for those who did none of it.
    harms: >-
      Safety is described, and not tested. The endpoints are hypotension, vasopressors and inotropes, fast or slow
      heart rates, acidosis, triglycerides, cortisol, and signs of withdrawal from study drug.
