"""Plots of any adjustment's components."""
