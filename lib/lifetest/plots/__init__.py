"""Plots of samples, fits and posteriors.

Each function draws on the Matplotlib axes ``ax``, or on a new figure if none is given, and returns
the axes. None changes Matplotlib's settings or shows the figure.
"""

from .bayes import marginal, trace
from .data import design, ttt
from .lifetimes import hazard, survival
from .likelihood import contours, profile

__all__ = ["contours", "design", "hazard", "marginal", "profile", "survival", "trace", "ttt"]
