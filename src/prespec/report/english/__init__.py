"""The plan's expressions and derivations in English, for both the report and the SAP."""
