"""The methods that the tests on monthly data run through."""

from sabl_core.pipeline import METHODS

MONTHLY_METHODS = [method for method in METHODS if method != "harmonic"]
