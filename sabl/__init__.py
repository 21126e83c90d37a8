"""Seasonal adjustment for people: files, plots, reports and panels, over `sabl_core`."""
