# What the SAP asks for. The other files cite these ids, and the report says which clauses were carried out.
clauses:
  65-01: The original and the amended sample size
  65-02:
    summary: Progression criteria of the pilot; one interim look, at 500 patients
    partial: >-
      Recruitment is not judged against its criterion, as the SAP does not give the anticipated rate. Separation, the
      number of sites and the interim look are judged, from the final data.
  65-03: Screening, eligibility and the rate of recruitment
  65-04: Flow of patients through the trial
  65-05: Flow of patients through deferred consent
  65-06: Withdrawal, and loss to follow-up for death and for questionnaires
  65-07: Baseline by arm, and by whether a questionnaire came back
  65-08: MAP and vasopressor exposure, with differences in means
  65-09: Two conversions to norepinephrine equivalents
  65-10: MAP and dose over time
  65-11: Ineligible patients, protocol deviations and hours in the target range
  65-12: Death by day 90, unadjusted
  65-13: Death by day 90, adjusted, with a random effect of site
  65-14: Death by day 90 in seven subgroups
  65-15: The effect among compliers
  65-16: Death by day 90 among those eligible under protocol 2.0
  65-17: Death by day 90, adjusted for how intensively each site treats
  65-18: Best and worst cases for unknown deaths
  65-19: Death in critical care and in hospital
  65-20: Days of respiratory and renal support, and days alive without it
  65-21: Length of stay of survivors and of those who died
  65-22: Survival to the longest follow-up
  65-23: Cognitive decline at 90 days and a year, without and with imputation
  65-24: Secondary outcomes with and without chronic hypertension
  65-25:
    summary: Multiple imputation
    deviates: >-
      The SAP has one imputation model with every outcome. Here the clinical outcomes have one and the costs and
      utilities another, since follow-up for the two ends differently. The analysis that adjusts for each site's usual
      MAP has a third, as that MAP is withheld under blinding.
  65-26: Serious adverse events
  65-27:
    summary: Software, the plan's version and the state of the data
    deviates: The SAP names Stata 14.2. These analyses ran in prespec, whose versions are listed.

  # The economic evaluation
  65-28:
    summary: Costs of hospital stays, vasopressors, readmissions and community care
    partial: >-
      The intervention is costed by its drugs and hours of infusion alone: the exports have nothing from the site
      visits or expert opinion that the SAP also draws on. The unit costs are invented.
  65-29: EQ-5D-5L utilities, and QALYs at 90 days and a year
  65-30: Costs, QALYs and net benefit compared one at a time
  65-31: A joint model of costs and QALYs, multilevel if an ICC is over 10%
  65-32: Incremental results and acceptability curves at both horizons
  65-33: Cost-effectiveness at 90 days in subgroups
  65-34: Utilities by the crosswalk to EQ-5D-3L
  65-35: Utilities missing not at random, with experts' priors
  65-36: Other distributions and double counting, repeated at a year if the horizons differ
  65-37: Censored costs and QALYs at a year, by Lin's method
  65-38:
    summary: Lifetime cost-effectiveness
    partial: >-
      The SAP chooses the curve by fit and by plausibility, but sets no rule for the second. The base case goes by AIC
      alone, and every curve is shown beside the general population.
