"""The content of the plan’s own tables and figures, with no data."""
