"""``fit``: the one entry to maximum likelihood."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, overload

from .. import _validate as validate
from .._numerics import quiet
from .._results import warn
from ..families.base import Family, check_family, check_fixed
from ..joint_samples import JointSample
from ..samples import Sample, check_sample
from .curve import Curve
from .em import by_em
from .newton import by_newton
from .result import Fit
from .search import global_maximum, maximum_at

if TYPE_CHECKING:
    from .joint import JointFit

#: Each takes the global fit and the user's options, and returns its own fit.
METHODS: dict[str, Callable[..., Fit]] = {"em": by_em, "newton": by_newton}


@overload
def fit(sample: Sample, family: type[Family], **options: Any) -> Fit: ...


@overload
def fit(sample: JointSample, family: Any, **options: Any) -> JointFit: ...


def fit(
    sample: Sample | JointSample,
    family: Any,
    *,
    fixed: Mapping[Any, Any] | None = None,
    method: str = "global",
    **options: Any,
) -> Fit | JointFit:
    """Fit a family by maximum likelihood. No starting values are needed.

    Parameters
    ----------
    sample : Sample or JointSample
        One sample or a batch. The groups of a joint sample are fitted separately, and then
        ``family``, ``fixed`` and each option may be mappings from group to value.
    family : type
        ``Exponential``, ``Weibull``, ``Lomax``, ``Chen``, ``Gompertz``, ``BurrXII`` or your own.
    fixed : mapping, optional
        Known parameters, such as ``{"alpha": 0.5}``.
    method : {"global", "em", "newton"}
        The default scans the profile likelihood for every peak. EM and Newton-Raphson iterate
        from a start, keep their path in ``history``, and are judged against the global search.
    **options
        For EM and Newton-Raphson: ``start`` (a model or a mapping), ``max_steps`` and
        ``tolerance`` (on the change in the log parameters). EM takes ``plain_steps`` (200) and
        then accelerates. Newton-Raphson works on the profile in log beta and never steps downhill,
        unless ``safeguard=False`` asks for the textbook iteration in (alpha, beta).

    Returns
    -------
    Fit or JointFit
        Read its ``status`` first. A single fit that is not interior also warns.

    Examples
    --------
    >>> import lifetest as lt
    >>> fit = lt.fit(lt.Sample.type2([1, 2, 3, 4, 5], n=10), lt.Weibull)
    >>> fit.status, round(fit.params["beta"], 3)
    ('interior', 1.768)
    """
    if isinstance(sample, JointSample):
        from .joint import fit_joint  # which fits each group through this module

        return fit_joint(sample, family, fixed=fixed, method=method, **options)
    result = fit_quietly(sample, family, fixed, method, **options)
    if sample.size is None and result.status != "interior":
        warn(result.reason)
    return result


@quiet
def fit_quietly(
    sample: Sample,
    family: type[Family],
    fixed: Mapping[str, float] | None = None,
    method: str = "global",
    **options: Any,
) -> Fit:
    """``fit`` for one sample or batch, without the warning."""
    check_sample(sample)
    known = check_fixed(check_family(family), fixed)
    validate.choice(method, "method", ("global", *METHODS))
    curve = Curve.of(sample, family, known.get("alpha"))
    if "beta" in known or "beta" not in family.parameters:
        maximum = maximum_at(curve, known.get("beta", 1.0))
    else:
        maximum = global_maximum(curve)
    result = Fit(family, sample, known, maximum)
    if method != "global":
        iteration = METHODS[method]
        return iteration(result, **validate.options(iteration, options, f"The method {method!r}"))
    if options:
        raise ValueError(f"The global search takes no options, but got {', '.join(options)}.")
    return result
