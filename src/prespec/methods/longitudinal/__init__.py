"""A linear mixed model of repeated values."""
