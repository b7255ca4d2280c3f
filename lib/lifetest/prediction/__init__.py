"""Prediction intervals for failures that have not happened yet."""

from .entry import predict

__all__ = ["predict"]
