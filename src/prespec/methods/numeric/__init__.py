"""Comparing numeric outcomes without a model."""
