"""Simulation studies: the runner, and the studies whose results ship with the library."""
