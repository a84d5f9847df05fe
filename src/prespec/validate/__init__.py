"""Checking an installation against stored results from R."""
