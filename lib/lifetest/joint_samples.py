"""The data that a life test of several groups leaves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _validate as validate
from ._numerics import Array, Value
from .samples import Sample, _beside, _range, _times, check_sample

if TYPE_CHECKING:
    import pandas as pd

#: The number of units in each group: by label, or a list for groups labelled 0, 1, ...
Sizes = Mapping[Any, int] | Sequence[int]


@dataclass(frozen=True, eq=False, repr=False, init=False)
class JointSample:
    """Failures and withdrawals in two or more groups, from one test or from a batch of tests.

    The constructor takes the record of a joint Type-II test, which stopped at the last failure
    given. For any other data use :meth:`from_groups`.

    Parameters
    ----------
    time : array_like
        The failure times, in any order. A two-dimensional array is a batch, one test a row.
    group : array_like
        The label of the group in which each failure occurred.
    sizes : mapping or sequence
        The number of units that each group put on test.

    Attributes
    ----------
    groups : dict
        The :class:`Sample` of each group, also reached as ``joint[label]``.
    design : JointTypeII, JointProgressive or None
        None means that the groups were tested independently of each other.

    Examples
    --------
    >>> import lifetest as lt
    >>> joint = lt.JointSample([1.2, 2.0, 3.5], ["X", "Y", "X"], sizes={"X": 5, "Y": 8})
    >>> joint["Y"]
    Sample of 8 units: 1 failed, 7 withdrawn, times from 2 to 3.5
    """

    groups: dict[Any, Sample]
    design: Any

    def __init__(self, time: ArrayLike, group: ArrayLike, sizes: Sizes) -> None:
        times, units = _times(time, "time"), group_sizes(sizes)
        labels = np.asarray(group, dtype=object)
        for label in labels.flat:
            check_label(label, units)
        codes = np.reshape([list(units).index(label) for label in labels.flat], labels.shape)
        codes = np.broadcast_to(_beside(times, codes, "group"), times.shape)
        r = times.shape[-1]
        times = np.concatenate([times, times.max(axis=-1, keepdims=True)], axis=-1)
        groups = {}
        for code, (label, n) in enumerate(units.items()):
            failures = (codes == code).sum(axis=-1, keepdims=True)
            if failures.max() > n:
                raise ValueError(
                    f"Group {label!r} has {failures.max()} failures but its size is {n}; "
                    "sizes count all the units put on test."
                )
            count = np.concatenate([codes == code, n - failures], axis=-1)
            groups[label] = Sample(times, np.arange(r + 1) < r, count)
        self._set(groups, _designs().JointTypeII(units, r))

    def _set(self, groups: Mapping[Any, Sample], design: Any) -> None:
        if design is not None:
            groups = {k: with_design(s, design._part(k)) for k, s in groups.items()}
        vars(self).update(groups=dict(groups), design=design)

    @classmethod
    def _of(cls, groups: Mapping[Any, Sample], design: Any) -> JointSample:
        """A joint sample from groups already checked."""
        joint = object.__new__(cls)
        joint._set(groups, design)
        return joint

    @classmethod
    def from_groups(cls, groups: Mapping[Any, Sample], *, design: Any = None) -> JointSample:
        """Put the samples of several groups together.

        Unless ``design`` is given, the groups count as one joint test if their withdrawals show
        it: all fall at failures, and some at a failure in another group only, or all at the last
        failure. Otherwise they count as independent tests.

        >>> JointSample.from_groups({"X": Sample([1, 4]), "Y": Sample([2, 3, 5])}).sizes
        {'X': 2, 'Y': 3}
        """
        if not isinstance(groups, Mapping) or len(groups) < 2:
            raise ValueError('Give two or more groups, as in {"X": sample, "Y": other_sample}.')
        sizes = {check_sample(sample).size for sample in groups.values()}
        if len(sizes) > 1:
            found = ", ".join(f"{k!r}: {s.size or 'single'}" for k, s in groups.items())
            raise ValueError(f"The groups must be batches of one size, or all single; got {found}.")
        if design is None:
            return cls._of(groups, _designs().infer_design(groups))
        if not isinstance(design, _designs().JointDesign):
            raise ValueError(f"design is {design!r}; give a JointTypeII or a JointProgressive.")
        joint = cls._of(groups, None)
        if joint.sizes != design.sizes:
            raise ValueError(f"{design!r} does not match the groups' sizes, {joint.sizes}.")
        if np.min(joint.failures) < design.r or np.any(
            joint.pooled().duration > joint._end(design.r)[..., 0]
        ):
            raise ValueError(
                f"{design!r} does not match the data, which do not end at failure {design.r}. "
                "To stop a longer test there, use censor(r)."
            )
        return cls._of({label: groups[label] for label in design.sizes}, design)

    def censor(self, r: int) -> JointSample:
        """What would have been seen had the test stopped at the r-th failure of all groups.

        Every failure tied with the r-th is kept, as an observer would have recorded it, so the
        result may hold more than ``r`` failures and does not depend on the order of the groups.
        No unit may have been withdrawn before that time.

        >>> complete = JointSample.from_groups({"X": Sample([1, 4]), "Y": Sample([2, 3, 5])})
        >>> complete.censor(3)["X"]
        Sample of 2 units: 1 failed, 1 withdrawn, times from 1 to 3
        """
        design = _designs().JointTypeII(self.sizes, r)
        if np.min(self.failures) < design.r:
            raise ValueError(f"r is {r}, but the data hold only {np.min(self.failures)} failures.")
        end, groups = self._end(design.r), {}
        for label, sample in self.groups.items():
            if sample.withdrawn[sample.time < end].any():
                raise ValueError(
                    f"Group {label!r} lost units before failure {r}, so a joint Type-II test "
                    "cannot be cut from these data; analyse them as they are."
                )
            seen = sample.failed * (sample.time <= end)
            left = design.sizes[label] - seen.sum(axis=-1, keepdims=True)
            groups[label] = Sample(
                np.concatenate([np.minimum(sample.time, end), end], axis=-1),
                np.arange(seen.shape[-1] + 1) < seen.shape[-1],
                np.concatenate([seen, left], axis=-1),
            )
        return self._of(groups, design)

    def _end(self, r: int) -> Array:
        """The time of the r-th failure, with a last axis of length one."""
        time, failed, _ = pooled_rows(self.groups)
        last = (np.cumsum(failed, axis=-1) >= r).argmax(axis=-1, keepdims=True)
        return np.take_along_axis(time, last, -1)

    def pooled(self) -> Sample:
        """All units as one sample, as if the groups were one population."""
        time, failed, withdrawn = pooled_rows(self.groups)
        if self.size is not None:
            return Sample._of(time, failed, withdrawn)
        return Sample(np.tile(time, 2), np.repeat([1, 0], time.size), np.append(failed, withdrawn))

    def replicate(self, index: Any) -> JointSample:
        """One test of a batch, or a smaller batch."""
        return self._of({label: s[index] for label, s in self.groups.items()}, self.design)

    @property
    def size(self) -> int | None:
        """The number of tests in a batch; None for a single test."""
        return next(iter(self.groups.values())).size

    @property
    def sizes(self) -> dict[Any, int]:
        """The number of units in each group."""
        found = {label: np.unique(sample.n) for label, sample in self.groups.items()}
        for label, n in found.items():
            if len(n) != 1:
                raise ValueError(f"Group {label!r} has {_range(n)} units; a batch needs one size.")
        return {label: int(n[0]) for label, n in found.items()}

    @property
    def failures(self) -> Value:
        """The number of failures in all groups together."""
        return sum(sample.failures for sample in self.groups.values())

    def __getitem__(self, label: Any) -> Sample:
        return self.groups[check_label(label, self.groups)]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.groups)

    def to_frame(self) -> pd.DataFrame:
        """The groups' tables one after another, with a column ``group``."""
        import pandas as pd

        frames = [s.to_frame().assign(group=str(label)) for label, s in self.groups.items()]
        return pd.concat(frames, ignore_index=True)

    def __repr__(self) -> str:
        head = "Independent groups" if self.design is None else f"Joint sample of {self.design!r}"
        return "\n".join([head, *(f"{label}: {s!r}" for label, s in self.groups.items())])


def _designs() -> Any:
    """The joint designs, which themselves produce joint samples and so are imported late."""
    from .designs import joint

    return joint


def with_design(sample: Sample, design: Any) -> Sample:
    """The same data under another design."""
    twin = object.__new__(Sample)
    vars(twin).update(vars(sample), design=design)
    return twin


def pooled_rows(groups: Mapping[Any, Sample]) -> list[Array]:
    """Times, failures and withdrawals of all groups, in order of time with failures first."""
    time, failed, withdrawn = (
        np.concatenate([getattr(sample, name) for sample in groups.values()], axis=-1)
        for name in ("time", "failed", "withdrawn")
    )
    order = np.lexsort((failed == 0, time))
    return [np.take_along_axis(x, order, -1) for x in (time, failed, withdrawn)]


def group_sizes(sizes: Any) -> dict[Any, int]:
    """Checked numbers of units by label."""
    listed = isinstance(sizes, list | tuple) or np.ndim(sizes) == 1
    pairs = dict(sizes.items() if hasattr(sizes, "items") else enumerate(sizes) if listed else ())
    if len(pairs) < 2:
        raise ValueError(f'sizes is {sizes!r}; give two or more, as in {{"X": 20, "Y": 30}}.')
    return {k: validate.integer(n, f"The size of group {k!r}") for k, n in pairs.items()}


def check_label(label: Any, groups: Mapping[Any, Any]) -> Any:
    """Refuse a label that names no group."""
    try:
        known = label in groups
    except TypeError:  # a list or an array, which cannot be a key
        known = False
    if not known:
        raise ValueError(
            f"There is no group {label!r}; the groups are {', '.join(map(repr, groups))}."
        )
    return label


def by_group(value: Any, groups: Mapping[Any, Any], name: str) -> dict[Any, Any]:
    """One value for each group, from a mapping by label or from one value for all."""
    if not (isinstance(value, Mapping) and any(label in value for label in groups)):
        return dict.fromkeys(groups, value)
    if set(value) != set(groups):
        raise ValueError(f"{name} is given for {list(value)}, but the groups are {list(groups)}.")
    return {label: value[label] for label in groups}


def check_joint(sample: Any) -> JointSample:
    """Refuse anything but a joint sample."""
    if not isinstance(sample, JointSample):
        raise ValueError(
            f"Expected a JointSample, not {type(sample).__name__}; "
            "make one with lifetest.JointSample.from_groups({label: sample, ...})."
        )
    return sample
