"""Bayesian maternity functions and demography for sharks and rays.

From a sheet of females to r_max and steepness, here on simulated sandbar sharks:

>>> import bayesmat as bm
>>> path = bm.example_path("sandbar_simulated.csv")
>>> samples = bm.read_samples(path, length="x", mature="y", maternal="z", unit="cm", kind="FL")
>>> curves = bm.fit(samples, seed=1, progress=False)
>>> growth = bm.Growth(Linf=181, K=0.12, t0=-3.1, unit="cm", kind="FL")
>>> life = bm.LifeHistory(growth=growth, litter={"estimate": 9.6, "se": 0.5}, lifespan=31, mortality=0.12)
>>> result = bm.demography(life, curves, seed=1)
>>> list(bm.summary(result).index[:4])
['r_max', 'h', 'SPR_MER', 'generation_time']

Then see `report`, `export` and `plots`. `run` does all of this from a model file. ``help(bm.fit)`` describes one step.
"""

import lazy_loader

from bayesmat.files.home import find_room_for_caches as _find_room_for_caches

_find_room_for_caches()

# The public names are listed in __init__.pyi and load on first use, because PyMC is slow to import.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = "0.3.0"
