# Tables of resources and utilities, before any imputation.
report:
  tables:
    resource_use:
      label: Resource use and its cost
      resource_use: [cost_critical_care, cost_ward, cost_vasopressors, cost_readmitted_early, cost_community_early]
      clauses: 65-28

    resource_use_late:
      label: Resource use and its cost from day 90 to a year
      resource_use: [cost_readmitted_late, cost_community_late]
      population: due_at_a_year
      clauses: 65-28

    utilities:
      label: Utilities and QALYs, before imputation
      clauses: 65-29
      show: mean_sd
      difference: true
      overall: false
      note: >-
        QALYs are known, as 0, for everyone who died by day 90, but are missing for many survivors, so the mean QALYs
        here are too low. The evaluations below impute the rest.
      rows:
        - heading: Survivors
          rows:
            - {column: utility_90, among: death_90 == 0}
            - {column: utility_365, among: death_365 == 0}
        - heading: All patients who were due
          rows:
            - qalys_90
            - {column: qalys_365, among: year_due}
