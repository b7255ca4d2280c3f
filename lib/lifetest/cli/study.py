"""``lifetest study``: run the book's simulation studies."""

from __future__ import annotations

import argparse
import shutil
import sys
import warnings
from pathlib import Path

from ..studies.catalogue import STUDIES
from ..studies.store import check_folders, run_and_store
from ..studies.workers import WorkerDiedError

#: ``papers`` is the three papers' own grids; ``all`` adds the comparison of interval methods.
GROUPS = {"papers": ["binomial", "chen", "joint"], "all": ["binomial", "chen", "joint", "coverage"]}


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    """Add the ``study`` command."""
    parser = subparsers.add_parser(
        "study",
        help="run one of the book's simulation studies",
        description="Run a simulation study from the book and write NAME.csv and NAME.json. "
        "Finished blocks are kept in a checkpoint, so the same command resumes an interrupted run.",
    )
    parser.add_argument(
        "name",
        choices=[*STUDIES, *GROUPS],
        help="a study; 'papers' for the three papers' studies; 'all' for every one",
    )
    parser.add_argument(
        "--out", type=Path, default=Path("results"), help="folder for results (default: results)"
    )
    parser.add_argument("--replicates", type=int, help="for each design (default: full scale)")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, help="processes to use (default: one on each core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    parser.add_argument(
        "--checkpoint",
        type=Path,
        metavar="FOLDER",
        help="keep checkpoints here (default: OUT/.checkpoints, removed once results are written)",
    )
    parser.add_argument(
        "--keep-stored",
        action="store_true",
        help="open a checkpoint even if this software does not reproduce its results",
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress bar")
    parser.set_defaults(run=run)


def _show(message: Warning | str, *where: object, **more: object) -> None:
    print(f"lifetest: warning: {message}", file=sys.stderr)


def run(args: argparse.Namespace) -> int:
    """Run each study that the name stands for."""
    from joblib import cpu_count

    workers = 1 if args.scheduler else cpu_count() if args.workers is None else args.workers
    names, root = GROUPS.get(args.name, [args.name]), args.checkpoint or args.out / ".checkpoints"
    folders = [root / f"{name}-{args.replicates or 'full'}" for name in names]
    for name, folder in zip(names, folders, strict=True):
        check_folders(name, args.out, folder)
    advice = f"The finished blocks are kept in {root}. To resume, run the same command again."
    try:
        for name, folder in zip(names, folders, strict=True):
            if not args.quiet:
                print(f"Running the {name} study", file=sys.stderr)
            with warnings.catch_warnings():
                warnings.showwarning = _show
                path = run_and_store(
                    name,
                    args.out,
                    replicates=args.replicates,
                    checkpoint=folder,
                    workers=workers,
                    scheduler=args.scheduler,
                    progress=not args.quiet,
                    keep_stored=args.keep_stored,
                )
            print(f"Wrote {path}")
    except KeyboardInterrupt:
        raise KeyboardInterrupt(advice) from None
    except WorkerDiedError as error:
        raise WorkerDiedError(f"{str(error).splitlines()[0]} {advice}") from None
    if args.checkpoint is None:
        for folder in folders:
            shutil.rmtree(folder)
        if not any(root.iterdir()):
            root.rmdir()
    return 0
