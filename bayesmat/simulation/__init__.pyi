from .calibration import calibrate as calibrate
from .operating import OperatingModel as OperatingModel
from .performance import compare_published as compare_published
from .performance import performance as performance
from .planning import plan as plan
from .stocks import harry_stocks as harry_stocks
from .studies import study as study
