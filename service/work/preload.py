"""Importing this loads the routes and the kernels. The fork server does."""

import gc
from importlib import import_module

_THRESHOLDS = gc.get_threshold()

gc.set_threshold(200_000)  # Loading makes many objects and little garbage.
import_module("service.app")
import_module("sabl_core.warmup").compile_kernels()
gc.freeze()  # Collections in the workers then leave the pages that they share untouched.
gc.set_threshold(*_THRESHOLDS)
