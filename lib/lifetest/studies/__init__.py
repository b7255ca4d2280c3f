"""Simulation studies: the runner, and the studies whose results ship with the library."""

from .catalogue import define
from .store import load

__all__ = ["define", "load"]
