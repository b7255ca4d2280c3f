"""Checks of a fitted model against the data."""
