"""The methods that the tests on monthly data run through."""

from sabl_core.pipeline import METHODS

MONTHLY_METHODS = [method for method in METHODS if method != "harmonic"]

PAPER = {"method": "sabl", "bias_correction": "none"}
"""SABL as it was published, which is quick, and removes nothing that it is not asked to."""
