# Figures beyond those that each analysis draws for itself.
report:
  figures:
    recruitment:
      label: Recruitment
      cumulative: randomised
      by: none
      clauses: SL-02

    # A `box` counts those who remain. A `leave` takes out those who meet its condition.
    flow:
      label: Flow of patients through the trial
      clauses: SL-03
      flow:
        - {box: Screened, table: screening}
        - {leave: Did not meet the inclusion criteria, where: outcome == "Inclusion criteria not met", reasons: reason}
        - {leave: Met an exclusion criterion, where: outcome == "Exclusion criterion met", reasons: reason}
        - {box: Eligible}
        - {leave: Not randomised, where: outcome != "Randomised", reasons: reason}
        - {box: Randomised, table: patients}
        - {split: arm}
        - {box: Allocated}
        - {box: At day 28, details: follow_up_28}
        - {box: At day 90, details: follow_up_90}
        - {leave: "An organ was never measured, so no SOFA", where: missing(mean_sofa)}
        - {box: In the primary analysis}

    sofa_over_time:
      label: SOFA of patients in ICU
      over_time: sofa
      time: day
      table: days
      where: in_icu
      clauses: SL-09
