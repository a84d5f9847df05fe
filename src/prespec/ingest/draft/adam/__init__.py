"""A plan drafted from CDISC ADaM datasets."""
