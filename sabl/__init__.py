"""Seasonal adjustment for pandas, polars or plain values.

>>> import sabl
>>> result = sabl.decompose(sabl.read("sales.csv"))
>>> result.summary(), result.to_frame(), result.plot("components")
"""

import lazy_loader

# The stub beside this file lists the names. Each loads on first use, so that
# the command starts without waiting for Numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
