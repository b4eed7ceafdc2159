"""Simulated fisheries: the study of the method, its calibration, and planning a sample.

`plan` says how many females to sample. `study` and `field_study` test the methods where the truth is known.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
