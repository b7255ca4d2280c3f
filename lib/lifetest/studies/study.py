"""The study runner: designs x true models x estimators, summarised in one tidy table."""

from __future__ import annotations

import os
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .. import _validate as validate
from .._numerics import Array
from .._progress import DELAY, new_bar, untracked, watched
from ..designs.joint import AnyDesign
from ..families.base import Family, short_name
from ..families.life_stress import LifeStress
from .blocks import SOFTWARE, Block
from .checkpoint import PROBE, SETTINGS, Checkpoint, probe_size
from .definition import describe
from .replay import is_revised
from .summary import Estimate, Truth, fields_of, key_of, summarise
from .workers import WorkerDiedError, available, run_jobs

if TYPE_CHECKING:
    import pandas as pd

Estimator = Callable[[Any, Any, np.random.Generator], Iterable[Estimate] | Estimate]


@dataclass(frozen=True, eq=False, init=False)
class Study:
    """A simulation study: every design with every true model, and every estimator on each.

    Parameters
    ----------
    designs : design, list of designs, or mapping from label to design
    models : model, list of models, or mapping from label to model
        For a joint design a model is a mapping from group to model, so give a list of those, or a
        mapping from label to those. For an ``AcceleratedTest`` it is a ``LifeStress``.
    estimators : function or list of functions
        Each is called as ``estimator(batch, model, rng)`` and yields :class:`Estimate` objects.
        All see the same samples. ``model`` is the truth.
    replicates : int
        For each design and model. None is ever redrawn or left out.
    seed : int
    block : int
        Replicates are simulated in batches of this size, each from its own random stream. The
        results depend on the seed and this size, and never on how or where the blocks are run.

    Examples
    --------
    >>> import lifetest as lt
    >>> def mle(batch, model, rng):
    ...     fit = lt.fit(batch, lt.Weibull)
    ...     yield lt.Estimate("MLE", "beta", fit.params["beta"], fit.interval("beta"))
    >>> study = lt.Study([lt.TypeII(40, 10), lt.TypeII(40, 30)], lt.Weibull(1, 2), mle, seed=1)
    >>> study.run()["bias"].round(1).tolist()
    [0.5, 0.1]
    """

    designs: dict[str, AnyDesign]
    models: dict[str, Truth | LifeStress]
    estimators: tuple[Estimator, ...]
    _: KW_ONLY
    replicates: int = 1000
    seed: int = 0
    block: int = 1000

    def __init__(
        self,
        designs: AnyDesign | Iterable[AnyDesign] | Mapping[Any, AnyDesign],
        models: Family
        | LifeStress
        | Iterable[Truth | LifeStress]
        | Mapping[Any, Truth | LifeStress],
        estimators: Estimator | Sequence[Estimator],
        *,
        replicates: int = 1000,
        seed: int = 0,
        block: int = 1000,
    ) -> None:
        estimators = [estimators] if callable(estimators) else estimators
        if not (
            isinstance(estimators, list | tuple) and estimators and all(map(callable, estimators))
        ):
            raise ValueError(
                "estimators must be a function (batch, model, rng), or a list of them."
            )
        if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
            raise ValueError(f"seed is {seed!r}, but it must be a whole number, 0 or more.")
        vars(self).update(
            designs=_labelled(designs, "designs", _is_design),
            models=_labelled(models, "models", _is_model),
            estimators=tuple(estimators),
            replicates=validate.integer(replicates, "replicates"),
            seed=int(seed),
            block=validate.integer(block, "block"),
        )
        if self.replicates > 10**7:
            raise ValueError(f"replicates is {self.replicates:,}; the limit is 10,000,000 a cell.")

    @property
    def _cells(self) -> list[tuple[str, str]]:
        return [(design, model) for design in self.designs for model in self.models]

    @property
    def _blocks(self) -> int:
        return -(-self.replicates // self.block)

    def _size(self, block: int) -> int:
        if block == PROBE:
            return probe_size(self.replicates, self.block) or 0
        return min(self.block, self.replicates - block * self.block)

    def _checkpoint(self, folder: str | os.PathLike[str]) -> Checkpoint:
        definition = {  # blocks are stored by position, so labels do not count
            "designs": [describe(design) for design in self.designs.values()],
            "models": [describe(model) for model in self.models.values()],
        } | {name: getattr(self, name) for name in SETTINGS}
        sizes = {
            block: size for block in (PROBE, *range(self._blocks)) if (size := self._size(block))
        }
        return Checkpoint(folder, definition, [" with ".join(x) for x in self._cells], sizes)

    def _job(self, cell: int, block: int) -> tuple[int, int, Block | None]:
        try:
            return cell, block, self._run_block(cell, block)
        except Exception:
            if block != PROBE:
                raise
            return cell, block, None  # an estimator may be written for batches of one size

    @untracked()
    def _run_block(self, cell: int, block: int) -> Block:
        """Simulate one batch and apply every estimator to it."""
        design_label, model_label = self._cells[cell]
        design, model, size = (
            self.designs[design_label],
            self.models[model_label],
            self._size(block),
        )

        def stream(user: int) -> np.random.Generator:
            key = (cell, self._blocks if block == PROBE else block, user)
            return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

        batch = design.simulate(cast(Family, model), size=size, rng=stream(0))
        lines: dict[tuple[str, ...], Array] = {}
        revised: list[bool] = []
        for number, estimator in enumerate(self.estimators, start=1):
            found = estimator(batch, model, stream(number))
            since = False  # a revised line may draw more or less, and so move the lines after it
            for estimate in found if isinstance(found, Iterable) else [found]:
                if not isinstance(estimate, Estimate):
                    raise ValueError(
                        f"An estimator gave {type(estimate).__name__}, but it must yield "
                        "lifetest.Estimate(method, target, value, interval)."
                    )
                key = key_of(estimate)
                if any(key[:3] == other[:3] for other in lines):
                    raise ValueError(f"Two estimates of {key[2]} are both called {key[0]!r}.")
                lines[key] = fields_of(estimate, design, model, size)
                revised.append(since := since or is_revised(estimator, estimate))
        if not lines:
            raise ValueError(f"No estimator yielded anything for the design {design_label}.")
        return Block(np.array([*lines]), np.array([*lines.values()]), SOFTWARE, tuple(revised))

    def _lines(self, cell: int, blocks: list[Block]) -> list[Mapping[str, object]]:
        """The table's rows for one design and model."""
        design, model = self._cells[cell]
        if not all(np.array_equal(block.keys, blocks[0].keys) for block in blocks):
            raise ValueError(
                f"The estimators yielded different lines for different batches of {design}; "
                "yield every line each time, with NaN where there is no estimate."
            )
        return [
            {"design": design, "model": model, "method": method, "group": group, "target": target}
            | summarise(np.hstack([block.values[line] for block in blocks]), present)
            for line, (method, group, target, present) in enumerate(blocks[0].keys.tolist())
        ]

    def run(
        self,
        *,
        workers: int = 1,
        scheduler: str | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        progress: bool | None = None,
        keep_stored: bool = False,
    ) -> pd.DataFrame:
        """Run the study and summarise it.

        Parameters
        ----------
        workers : int
            Processes on this machine; -1 for one on each core.
        scheduler : str, optional
            The address of a Dask scheduler, whose cluster then does the work.
        checkpoint : path, optional
            A folder in which each finished block is kept. Running again resumes from it. A sample
            of what is stored is first computed again, and a study that has changed is refused.
        progress : bool, optional
            Show a bar with the time remaining. By default it appears after two seconds, in a
            terminal or a live notebook.
        keep_stored : bool
            Open a checkpoint even if that sample comes out differently, as it may after an upgrade.
            A design and model that was finished is given as stored; any other is run afresh.

        Returns
        -------
        pandas.DataFrame
            One row for each design, model, method, group and target. Every figure has its Monte
            Carlo standard error in a column ending ``_se``. ``no_estimate`` is the share of
            replicates with no finite estimate; ``mean``, ``bias``, ``mse``, ``rmse`` and ``risk``
            are over the others, while ``median`` counts infinite estimates too. ``coverage`` is
            over all replicates, so the share ``no_interval`` counts as missing the truth.
            ``lower_holds`` and ``upper_holds`` are the same for each end on its own.
            ``width`` is the mean of the finite widths, ``unbounded`` the share of infinite ones,
            and ``median_width`` counts both.

        Raises
        ------
        concurrent.futures.BrokenExecutor
            If a worker dies, or a cluster is lost or has no workers. It says how to resume.
        """
        if workers != -1:
            workers = validate.integer(workers, "workers")
        if scheduler is not None and workers != 1:
            raise ValueError("Give either workers or scheduler: a cluster has its own workers.")
        workers = available(workers)
        try:
            store = None if checkpoint is None else self._checkpoint(checkpoint)
            return self._run(store, workers, scheduler, progress, keep_stored)
        except KeyboardInterrupt as interrupt:
            interrupt.args = (_how_to_resume(checkpoint),)
            raise
        except WorkerDiedError as error:
            raise WorkerDiedError(f"{error}\n{_how_to_resume(checkpoint)}") from None

    def _run(
        self,
        store: Checkpoint | None,
        workers: int,
        scheduler: str | None,
        progress: bool | None,
        keep_stored: bool,
    ) -> pd.DataFrame:
        import pandas as pd

        hidden = not (watched() if progress is None else progress)
        # Idle workers hold the modules of an earlier run, which must not reach a checkpoint.
        pool = "" if store is None else uuid.uuid4().hex
        run = partial(run_jobs, workers=workers, scheduler=scheduler, pool=pool)
        waiting: dict[int, dict[int, Block]] = {}
        lines: dict[int, list[Mapping[str, object]]] = {}

        def collect(cell: int, block: int, result: Block) -> None:
            waiting.setdefault(cell, {})[block] = result
            if len(waiting[cell]) == self._blocks:
                lines[cell] = self._lines(cell, [b for _, b in sorted(waiting.pop(cell).items())])

        if store is None:
            jobs = [(cell, i) for cell in range(len(self._cells)) for i in range(self._blocks)]
        else:
            samples = store.samples()
            with (
                closing(run(lambda *job: (*job, self._run_block(*job)), samples)) as fresh,
                new_bar(fresh, "Checking", len(samples), False, disable=hidden, delay=DELAY) as bar,
            ):
                store.check(bar, self._run_block, keep_stored)
            jobs = store.begin()
            for cell, blocks in enumerate(store.stored):
                for block in blocks - {PROBE}:
                    collect(cell, block, store.load(cell, block))

        total = len(self._cells) * self.replicates
        bar = new_bar(
            total=total,
            initial=total - sum(self._size(block) for _, block in jobs if block != PROBE),
            unit=" replicates",
            disable=hidden,
            delay=DELAY if progress is None else 0,
            smoothing=0.05,
        )
        with bar, closing(run(self._job, jobs)) as results:
            for cell, block, result in results:
                if store is not None and result is not None:
                    store.save(cell, block, result)
                if block != PROBE and result is not None:
                    collect(cell, block, result)
                    bar.update(self._size(block))
        table = pd.DataFrame([line for cell in sorted(lines) for line in lines[cell]])
        if store is not None and store.outdated:
            table.attrs["not_reproduced"] = [store.cells[cell] for cell in sorted(store.outdated)]
        return table


def _how_to_resume(checkpoint: str | os.PathLike[str] | None) -> str:
    if checkpoint is None:
        return (
            "There was no checkpoint, so nothing was kept. Next time use "
            "run(checkpoint='some-folder'), and a stopped run can be resumed."
        )
    return (
        "The finished blocks are kept. To resume, run the same study again with "
        f"checkpoint={os.fspath(checkpoint)!r}."
    )


def _is_design(thing: object) -> bool:
    return callable(getattr(thing, "simulate", None))  # a design of your own needs no more


def _is_model(thing: object) -> bool:
    if isinstance(thing, Mapping):
        return bool(thing) and all(isinstance(part, Family) for part in thing.values())
    return isinstance(thing, Family | LifeStress)


def _label(thing: object) -> str:
    if isinstance(thing, Family):
        return short_name(thing)
    text = repr(thing)
    if isinstance(thing, LifeStress):
        return text.replace(repr(thing.reference), _label(thing.reference))
    for model in thing.values() if isinstance(thing, Mapping) else ():
        text = text.replace(repr(model), _label(model))
    return text


def _labelled(things: object, name: str, is_one: Callable[[object], bool]) -> dict[str, object]:
    """A mapping from label to design or model."""
    if isinstance(things, Mapping):
        pairs = [(str(label), thing) for label, thing in things.items()]
    else:
        listed = list(things) if isinstance(things, Iterable) and not is_one(things) else [things]
        pairs = [(_label(thing), thing) for thing in listed]
    if not pairs:
        raise ValueError(f"{name} is empty; give at least one.")
    for _, thing in pairs:
        if isinstance(thing, type) or not is_one(thing):
            example = "TypeII(n=40, m=20)" if name == "designs" else "Weibull(alpha=1, beta=2)"
            raise ValueError(f"{name} holds {thing!r}, but needs something like {example}.")
    if len(dict(pairs)) < len(pairs):
        raise ValueError(f"Two {name} print alike; give a mapping with a label for each.")
    return dict(pairs)
