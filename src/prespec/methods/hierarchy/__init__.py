"""Comparing patients on outcomes in order of priority."""
