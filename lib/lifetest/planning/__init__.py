"""Planning a life test: what a design will cost and tell, and which design to run."""

from .accelerated import AcceleratedForecast
from .demonstration import Demonstration, demonstration_test
from .levels import best_levels
from .outcomes import forecast
from .plans import Plan
from .rehearsal import Assurance, assurance
from .result import Forecast
from .schemes import best_scheme
from .sizing import smallest_test

__all__ = [
    "AcceleratedForecast",
    "Assurance",
    "Demonstration",
    "Forecast",
    "Plan",
    "assurance",
    "best_levels",
    "best_scheme",
    "demonstration_test",
    "forecast",
    "smallest_test",
]
