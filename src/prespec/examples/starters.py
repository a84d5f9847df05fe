"""The starting plans, each named after the kind of trial that it is for."""

STARTERS = ("binary", "survival", "repeated_measures", "non_inferiority", "cluster")
