"""Seeds: every random result records the one it used, so that it can be repeated."""

import secrets
import zlib

import numpy as np

from bayesmat.support.errors import require_count


def resolve_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one to record."""
    if seed is None:
        return secrets.randbelow(2**31)
    require_count("seed", seed, minimum=0)
    return int(seed)


def stream(seed: int, *names: str | int) -> np.random.Generator:
    """A generator for one named purpose, so that changing one input leaves the others' draws alone."""
    return np.random.default_rng([seed, *(zlib.crc32(str(name).encode()) for name in names)])


def derived(seed: int, name: str) -> int:
    """A seed of its own for one fit. Fits that shared a seed would have correlated draws."""
    return int(stream(seed, name).integers(2**31))
