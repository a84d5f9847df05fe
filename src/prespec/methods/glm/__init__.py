"""Linear and generalised linear regression."""
