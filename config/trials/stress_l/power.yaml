# The SAP's sample size (SL-01). It is recomputed, and compared with the claim.
claims:
  size:
    label: Patients with an outcome
    difference: 1
    sd: 2.8
    total: 330
    power: 0.9
    formula: normal
    clauses: SL-01

  with_losses:
    label: Patients to recruit
    difference: 1
    sd: 2.8
    total: 340
    lost: 0.03
    power: 0.9
    formula: normal
    clauses: SL-01
