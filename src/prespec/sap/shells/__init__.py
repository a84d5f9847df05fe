"""Shells of the report’s tables and figures: its own code, run on stand-in data and masked."""
