"""Outliers: those that a spec names, and the searches for others."""
