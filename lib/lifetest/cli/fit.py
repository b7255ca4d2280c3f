"""``lifetest fit``: from a file to estimates and intervals."""

from __future__ import annotations

import argparse
import re
import sys
import warnings
from dataclasses import fields
from pathlib import Path
from typing import Any

from .. import _validate as validate
from .._reporting import LifetestWarning
from ..families import FAMILIES
from ..families.relations import MEANINGS
from ..reading.assemble import Reading
from ..reading.names import matches
from ..reading.options import Options
from ..reading.sources import load
from . import pictures
from .analysis import Request
from .output import as_json, as_text
from .report import report

#: The methods that give an interval for every quantity in the report.
METHODS = (
    *("profile", "auto", "wald", "wald-log", "exact"),
    *("calibrated", "bootstrap", "bootstrap-t"),
)

DESCRIPTION = """\
Fit a lifetime distribution by maximum likelihood, and print the parameters,
the B10 life and the median life with confidence intervals.

FILE is text (delimited, or aligned by spaces), xlsx, xls or ods. It needs a
column of times, in which 120+ is a unit still working at 120; or lower and
upper bounds; or start and end dates. It may also have a status (1/0, yes/no,
F/S, Left/Right/Interval), a count, removals, entry ages, failure modes,
covariates and a group; groups are fitted separately. Columns are recognised by
their usual names. If anything is ambiguous, the message names the row and the
option that settles it."""

EPILOG = """\
examples:
  lifetest fit fans.xlsx
  lifetest fit fans.csv --family lomax --level 0.9 --plot fans.png
  lifetest fit fans.csv --rank --method auto --side lower
  lifetest fit ovens.csv --term celsius=arrhenius --use celsius=40
  lifetest fit returns.csv --by-mode --probability-plot returns.png
  lifetest fit readouts.csv --inspected 50
  lifetest fit log.csv --time Odometer --status Mode --failed worn --skip 72 --json

The exit status is 0 if the file was analysed, even if no estimate exists,
1 for a bad file or value, and 2 for a bad command line."""


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    """Add the ``fit`` command."""
    parser = subparsers.add_parser(
        "fit",
        help="fit a lifetime distribution to a text file or a workbook",
        usage="%(prog)s FILE [options]",
        description=DESCRIPTION,
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="the data; - for standard input")
    add(
        "--family",
        type=str.lower,
        choices=FAMILIES,
        default="weibull",
        metavar="NAME",
        help=f"{', '.join(FAMILIES)} (default: weibull)",
    )
    add("--level", type=float, default=0.95, help="confidence level (default: 0.95)")
    add(
        "--method",
        type=str.lower,
        choices=METHODS,
        default="profile",
        metavar="NAME",
        help=f"for intervals: {', '.join(METHODS)} (default: profile)",
    )
    add(
        "--side",
        type=str.lower,
        choices=("both", "lower", "upper"),
        default="both",
        help="lower or upper gives one-sided bounds (default: both)",
    )
    add("--rank", action="store_true", help="also rank all the families by AIC")
    pairs: dict[str, Any] = {"type": _pair, "action": "append", "default": []}
    kinds = ", ".join(MEANINGS)
    add("--term", metavar="COLUMN=KIND", help=f"life depends on it: {kinds} (repeatable)", **pairs)
    add("--use", metavar="COLUMN=VALUE", help="the use condition for each term", **pairs)
    add("--by-mode", action="store_true", help="also fit each failure mode, and their system")
    add("--json", action="store_true", help="print JSON in place of text")
    add("--plot", type=Path, metavar="FILE", help="save survival and hazard as .png, .svg or .pdf")
    add("--probability-plot", type=Path, metavar="FILE", help="save a probability plot likewise")

    add = parser.add_argument_group("columns (a name, or a position from 1)").add_argument
    add("--time", metavar="COLUMN", help="the age at failure or withdrawal")
    add("--lower", metavar="COLUMN", help="the age after which it failed, such as last inspected")
    add("--upper", metavar="COLUMN", help="the age by which it failed")
    add("--start", metavar="COLUMN", help="the date on which service began")
    add("--end", metavar="COLUMN", help="the date on which it ended")
    add("--entry", metavar="COLUMN", help="the age at which observation began")
    add("--status", metavar="COLUMN", help="whether the unit failed")
    add("--count", metavar="COLUMN", help="how many units the row stands for")
    add("--removed", metavar="COLUMN", help="how many survivors were withdrawn besides")
    add("--inspected-once", metavar="COLUMN", help="how many were inspected, each only once")
    add("--survivors", metavar="COLUMN", help="a list of survivors' ages, beside the failures'")
    add("--cumulative", metavar="COLUMN", action="append", help="a running total (repeatable)")
    add("--mode", metavar="COLUMN", help="the cause of failure")
    add("--covariates", metavar="COLUMN", action="append", help="a stress, say (repeatable)")
    add("--group", metavar="COLUMN", help="the group's label")
    add("--ignore", metavar="COLUMN", action="append", help="leave it out (repeatable)")

    add = parser.add_argument_group("values and layout").add_argument
    add("--failed", metavar="VALUE", action="append", help="a status of failures (repeatable)")
    add("--withdrawn", metavar="VALUE", action="append", help="a status of survivors (repeatable)")
    add("--inspected", metavar="N", type=int, help="the times are inspections of N units")
    add("--missing-lower", metavar="KIND", help="a failure with no lower bound: exact or left")
    add("--closing", metavar="DATE", action="append", help="when survivors were last seen working")
    add("--date-order", metavar="ORDER", help="dmy, mdy or ymd")
    add("--header", metavar="ROW", type=int, help="the row of column names; 0 if there is none")
    add("--skip", metavar="ROWS", type=_rows, action="extend", help="leave out rows, as in 2,71-73")
    add("--sheet", help="the sheet of a workbook: a name, or a position from 1")
    add("--decimal", metavar="MARK", help='the decimal mark: "." or ","')
    add("--delimiter", metavar="CHAR", help='what separates cells, such as ";" or tab')
    add("--encoding", metavar="NAME", help="such as cp1250 or shift_jis")
    parser.set_defaults(run=run, shell=True)


def _rows(text: str) -> list[int]:
    rows: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r" *([0-9]{1,9})(?:-([0-9]{1,9}))? *", part)
        span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not 0 < len(span) <= 10**6:
            raise argparse.ArgumentTypeError(
                f"{text!r} is not a list of rows such as 2,71-73 (a million at most in a range)"
            )
        rows += span
    return rows


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name.strip() and equals and value.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form COLUMN=VALUE")
    return name.strip(), value.strip()


def run(args: argparse.Namespace) -> int:
    """Read, fit, plot and print."""
    level = validate.probability(args.level, "--level")
    for flag, path in (("--plot", args.plot), ("--probability-plot", args.probability_plot)):
        if path is not None:
            pictures.check_path(flag, path, args.file)
    if (
        args.plot
        and args.probability_plot
        and args.plot.resolve() == args.probability_plot.resolve()
    ):
        raise ValueError("--plot and --probability-plot name the same file; give each its own.")
    # The columns that have terms are read first among the covariates.
    args.covariates = [*dict.fromkeys([name for name, _ in args.term] + (args.covariates or []))]
    options = Options.of(**{field.name: getattr(args, field.name) for field in fields(Options)})
    if args.file == "-" and sys.stdin is None:
        raise ValueError("Standard input is closed; name a file.")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LifetestWarning)
        reading = load(sys.stdin.buffer if args.file == "-" else args.file, options)
        asked = (FAMILIES[args.family], level, args.method, args.side, args.rank, args.by_mode)
        request = Request(*asked, *_conditions(args.term, args.use, reading))
        fits = {label: request.fit(sample) for label, sample in reading.samples.items()}
        modes = {label: request.modes(sample) for label, sample in reading.samples.items()}
        result = report(args.file, reading, fits, modes, request)
        by_mode = {
            f"{label}, {mode}" if label else str(mode): fit
            for label, found in modes.items()
            for mode, fit in (found.fits.items() if found is not None else ())
        }
        wanted = {args.plot: pictures.curves, args.probability_plot: pictures.paper}
        pictures.save(
            {path: draw(by_mode or fits, request) for path, draw in wanted.items() if path}
        )
    result["warnings"] = list(dict.fromkeys(str(warning.message) for warning in caught))
    print(as_json(result) if args.json else as_text(result))
    return 0


def _conditions(
    terms: list[tuple[str, str]], use: list[tuple[str, str]], reading: Reading
) -> tuple[dict[str, str], dict[str, object]]:
    """The terms and the use conditions, under the covariates' own names."""
    if len(dict(terms)) < len(terms):
        raise ValueError("--term names a column twice; give each one term.")
    covariates, conditions = next(iter(reading.samples.values())).covariates, {}
    names = dict(zip(dict(terms), covariates, strict=False))
    kinds = {names[name]: validate.choice(x.lower(), "--term", MEANINGS) for name, x in terms}
    for given, text in use:
        found = (
            [names[given]] if given in names else [[*kinds][i] for i in matches(given, [*kinds])]
        )
        if len(found) != 1 or found[0] in conditions:
            raise ValueError(f"--use {given}=... must name a column that has a --term, and once.")
        is_number = kinds[found[0]] != "factor" or covariates[found[0]].dtype.kind in "iuf"
        try:
            conditions[found[0]] = float(text) if is_number else text
        except ValueError:
            raise ValueError(f"--use {given}={text} needs a plain number, such as 40.5.") from None
    if conditions and (missing := [name for name in kinds if name not in conditions]):
        raise ValueError(f'Every term needs a condition; add --use "{missing[0]}=...".')
    return kinds, dict(conditions)
