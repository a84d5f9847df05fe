"""The same models by other software: statsmodels, lifelines, SciPy and R."""
