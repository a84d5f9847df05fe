# The SAP's statements of power (MU-03). Each is recomputed, and compared with its claim.
claims:
  dcfd:
    label: Delirium/coma-free days
    difference: 2
    sd: 5.2
    per_arm: 187
    alpha: 0.025
    power: 0.92
    clauses: MU-03
    reading: This claim and the others are recomputed for one arm against placebo.

  subgroups:
    label: The same in a subgroup of 252
    difference: 2.5
    sd: 5.2
    per_arm: 84
    alpha: 0.025
    power: 0.8
    clauses: MU-03

  mortality:
    label: Death by a year
    risks: [0.4, 0.27]
    per_arm: 187
    alpha: 0.0167
    power: 0.8
    clauses: MU-03

  higher_mortality:
    label: Death by a year, if half of controls die
    risks: [0.5, 0.36]
    per_arm: 187
    alpha: 0.0167
    power: 0.8
    clauses: MU-03

  icu_stay:
    label: Days in ICU
    difference: 2
    sd: 7.6
    per_arm: 187
    alpha: 0.0167
    power: 0.8
    clauses: MU-03
