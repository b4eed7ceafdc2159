from . import elicitation as elicitation
from . import plots as plots
from . import simulation as simulation
from .analysis import run as run
from .assessment import export as export
from .assessment import report as report
from .errors import BayesmatWarning as BayesmatWarning
from .errors import InputError as InputError
from .inference.fitting import fit as fit
from .inference.ml import fit_ml as fit_ml
from .inference.model import build_model as build_model
from .population import LifeHistory as LifeHistory
from .population import demography as demography
from .population import life_table as life_table
from .results import load as load
from .results import save as save
from .results import summary as summary
from .samples import Samples as Samples
from .samples import Stages as Stages
from .samples import read_samples as read_samples

__version__: str
