"""Importing this loads the routes and the kernels. The fork server does."""

import gc
from importlib import import_module

from service.operation.logs import log, log_as_json
from service.operation.settings import Settings

_THRESHOLDS = gc.get_threshold()

gc.set_threshold(200_000)  # Loading makes many objects and little garbage.
log_as_json(Settings(workers=1).log_level)
import_module("service.app")
import_module("service.cli.compile").load_every_kernel(log.info)
gc.freeze()  # Collections in the workers then leave the pages that they share untouched.
gc.set_threshold(*_THRESHOLDS)
