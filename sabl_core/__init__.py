"""Seasonal adjustment: arrays in, arrays out.

>>> from sabl_core import decompose
>>> result = decompose(values, start="1967-01")
>>> result.adjusted, result.power, result.warnings
"""

import lazy_loader

# The stub beside this file lists the names. Each loads on first use, so that
# a program that only reads a spec does not wait for Numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
