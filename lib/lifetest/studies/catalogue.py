"""The studies that the book reports, by name."""

from __future__ import annotations

import inspect
from importlib import import_module
from typing import Any

from .. import _validate as validate
from .study import Study

#: The module that defines each study. They are imported on demand, since they read data files.
STUDIES = {"chen": "bathtub", "binomial": "removals", "joint": "joint", "coverage": "coverage"}


def define(name: str, **sizes: Any) -> Any:
    """One of the book's studies, ready to run.

    Parameters
    ----------
    name : {"chen", "binomial", "joint", "coverage"}
    **sizes
        ``replicates``, and the study's other sizes, to scale it down. The defaults are full scale.

    Returns
    -------
    Study
        For "coverage", whose designs have different true models, a list of studies.

    Examples
    --------
    >>> define("binomial", replicates=100).replicates
    100
    """
    module = STUDIES[validate.choice(name, "The study's name", STUDIES)]
    function = import_module(f".{module}", __package__).study
    allowed = inspect.signature(function).parameters
    for size in sizes:
        validate.choice(size, f"An option of the {name} study", allowed)
    return function(**sizes)


def parts(name: str, **sizes: Any) -> list[Study]:
    """The study as a list of its parts."""
    found = define(name, **sizes)
    return [found] if isinstance(found, Study) else list(found)
