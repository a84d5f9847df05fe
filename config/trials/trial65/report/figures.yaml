# Figures beyond those that each analysis draws for itself.
report:
  figures:
    economic_sensitivity:
      label: Net benefit in every sensitivity analysis
      net_benefit: [value_90, value_365, value_lifetime]

    recruitment:
      label: Recruitment
      cumulative: randomised
      by: none
      clauses: 65-03

    # A `box` counts those who remain. A `leave` takes out those who meet its condition.
    flow:
      label: Flow of patients through the trial
      clauses: 65-04
      flow:
        - {box: Screened, table: screening}
        - {leave: Did not meet the inclusion criteria, where: outcome == "Inclusion criteria not met", reasons: reason}
        - {leave: Met an exclusion criterion, where: outcome == "Exclusion criterion met", reasons: reason}
        - {box: Eligible}
        - {leave: Not randomised, where: outcome != "Randomised", reasons: reason}
        - {box: Randomised, table: patients}
        - {split: arm}
        - {box: Allocated}
        - {leave: "Lost to follow-up by day 90, and excluded", where: missing(death_90), reasons: lost_90}
        - {box: In the primary analysis}

    consent:
      label: Deferred consent
      clauses: 65-05
      note: Agreeing in part is agreeing to continue and to access to records, but not to questionnaires.
      flow:
        - {box: Randomised}
        - {split: arm}
        - {box: Allocated}
        - {leave: Had capacity and consented, where: capacity == 1}
        - {box: Lacked capacity}
        - leave: Regained capacity before a consultee was asked
          where: first_approach == "Patient regained capacity first"
          reasons: patient_decision
        - leave: Discharged first, and asked by telephone or post
          where: first_approach == "Discharged before any approach"
          reasons: postal_decision
        - {leave: Died before any approach, where: first_approach == "Died before any approach"}
        - {box: Consultee asked, details: first_approach}
        - {box: Consultee's opinion, details: consultee_opinion}
        - {leave: Did not regain capacity in hospital, where: regained_capacity == 0}
        - {box: Regained capacity and was asked, details: patient_decision}

    # The first week, in steps of 4 hours.
    map_over_time:
      label: MAP while on vasopressors
      over_time: map
      time: hour
      every: 4
      table: hourly
      where: on_vasopressors and hour < 168
      lines: [60, 65]
      clauses: 65-10

    dose_over_time:
      label: Norepinephrine-equivalent rate among those receiving it
      over_time: equivalent
      time: hour
      every: 4
      table: hourly
      where: equivalent > 0 and hour < 168
      show: median_iqr
      clauses: 65-10
