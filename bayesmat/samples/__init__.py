"""Reading and checking people's files."""

from bayesmat.samples.container import Samples
from bayesmat.samples.reading import read_samples
from bayesmat.samples.status import Counts, Stages

__all__ = ["Counts", "Samples", "Stages", "read_samples"]
