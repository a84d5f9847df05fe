"""Proportional-odds regression, with adjusted medians."""
