"""Matplotlib plots. Each takes `ax` and returns it; one with several panels takes and returns an array."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
