"""Tests and regressions of the time to an event."""
