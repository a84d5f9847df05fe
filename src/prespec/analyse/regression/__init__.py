"""What regressions share: designs, contrasts, subgroups and allowance for sites."""
