"""The tables and figures of an economic evaluation."""
