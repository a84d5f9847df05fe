# The SAP's sample sizes (65-01) and stopping rule (65-02). Each is recomputed, and compared with its claim.
claims:
  original_size:
    risks: [0.35, 0.27]
    total: 1402
    power: 0.9
    clauses: 65-01

  original_with_losses:
    risks: [0.35, 0.27]
    total: 1440
    lost: 0.025
    power: 0.9
    clauses: 65-01

  # After the pilot, the protocol was amended to detect a smaller difference.
  amended_size:
    risks: [0.35, 0.29]
    total: 2600
    lost: 0.025
    power: 0.9
    clauses: 65-01

  # The look itself is a plan of its own, trial65_interim.yaml.
  interim_rule:
    boundary: peto_haybittle
    looks: [500, 2600]
    final_alpha: 0.05
    clauses: 65-02
    reading: The rule leaves the final level at 0.05 by convention, so the overall level is slightly higher.
