"""Comparing proportions without a model."""
