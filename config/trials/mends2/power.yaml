# The SAP's statements of power (M2-03) and of the final level (M2-04). Each is recomputed, and compared with its claim.
claims:
  dcfd:
    label: Delirium/coma-free days
    difference: 1.5
    sd: 5.2
    per_arm: 210
    power: 0.8
    clauses: M2-03
    reading: The statement about long-term cognition gives no effect size and so has no power to recompute.

  mortality:
    label: Death by day 90
    risks: [0.3, 0.2]
    per_arm: 210
    power: 0.8
    clauses: M2-03

  # The trial was first planned for 530 patients.
  dcfd_at_530:
    label: Delirium/coma-free days at the first planned size
    difference: 1.5
    sd: 5.2
    per_arm: 265
    power: 0.9
    clauses: M2-03

  mortality_at_530:
    label: Death by day 90 at the first planned size
    risks: [0.3, 0.2]
    per_arm: 265
    power: 0.9
    clauses: M2-03

  # The look itself is a plan of its own, mends2_interim.yaml.
  final_alpha:
    label: Alpha left for the final analysis
    boundary: obrien_fleming
    looks: [300, 420]
    final_alpha: 0.044
    clauses: M2-04

# No test is adjusted for multiplicity. Instead, the significant ones are counted against chance.
chance:
  clauses: M2-05
