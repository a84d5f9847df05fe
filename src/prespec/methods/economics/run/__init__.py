"""Running the models of an economic evaluation."""
