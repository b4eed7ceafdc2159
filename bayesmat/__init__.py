"""Bayesian maternity functions and demography for sharks and rays."""

import lazy_loader

from bayesmat.files.home import find_room_for_caches as _find_room_for_caches

_find_room_for_caches()

# The public names are listed in __init__.pyi and load on first use, because PyMC is slow to import.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = "0.3.0"
