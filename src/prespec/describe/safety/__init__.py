"""Safety tables: adverse events, laboratory shifts and listings."""
