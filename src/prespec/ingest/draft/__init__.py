"""Commented starter plans, drafted from a user's own exports."""
