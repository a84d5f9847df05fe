"""Cost and effect together: the options, the models and their part of the report."""
