"""From a table to a sample."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from .._numerics import Array, Rows
from .._reporting import warn
from ..families.temperature import NameWithScale, stated_scale
from ..samples.sample import Sample
from .ages import Ages, bounds, check_units, entries, read_ages
from .cells import filled, is_missing, is_number, is_summary, is_value, listed, shown, text_at
from .columns import Column
from .counts import Units, check_inspections, check_shares, count_units
from .layout import Layout, rivals
from .names import TIMES, Kind, bare, is_stress
from .numerals import Numerals
from .options import ROLES
from .reshape import check_stacked, stack, survivors_list
from .roles import assign_ages, assign_rest
from .status import is_survivor, states, states_by_mode
from .table import Table
from .unused import account

#: The most groups. More than this means that the column holds something else.
MAX_GROUPS = 1000
#: A column of any other kind has a claim to a role, and so its formulas must have results.
_IDLE = (None, Kind.SERIAL, Kind.REMARK, *TIMES)


@dataclass(frozen=True)
class Reading:
    """A sample, or one for each group, with how the table was understood."""

    #: By group label; the only label is "" if there is no group column.
    samples: dict[str, Sample]
    rows: int
    #: The name, or else the position, of the column in each role.
    columns: dict[str, str | int]
    covariates: list[str | int]
    unused: list[str | int]
    #: The unit of the ages, if the reader chose it.
    unit: str | None


def assemble(table: Table) -> Reading:
    """Read every row of a table, and account for every column."""
    layout = Layout(table)
    _check_formulas([x for x in layout.free if x.kind not in _IDLE])
    if lists := survivors_list(layout):
        check_units([*lists])
        layout = stack(*lists)
    roles = layout.roles
    assign_ages(layout)
    _check_formulas([*roles.values(), *layout.covariates])
    _check_rows(layout)
    ages = read_ages(layout)
    assign_rest(layout)
    layout.free = [x for x in layout.free if x not in layout.covariates]
    covariates = _covariates(layout, ages)
    check_stacked(layout)
    check_shares(layout)
    lower, upper = bounds(layout, ages, _states(layout, ages))
    group = _group_codes(roles["group"]) if "group" in roles else None
    sets = [x for x in (group, *covariates.values()) if x is not None]
    units = count_units(layout, ages, lower, upper, sets)
    entry = entries(layout, ages, units.lower, np.where(upper < np.inf, units.time, np.inf))
    mode = _modes(roles["mode"], units) if "mode" in roles else None

    is_known = bool(
        roles.keys() & {"status", "removed", "lower", "upper"}
        or units.withdrawn.any()
        or table.options.inspected
    )
    check_inspections(layout, units)
    account(layout, units, is_known)
    if not is_known:
        _check_all_failed(layout)
    _check_list(layout.table, units.time)
    _check_nines(layout, units)
    groups: Mapping[str, Rows] = {"": slice(None)}
    if group is not None:
        parts = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])
        groups = dict(zip(roles["group"].texts, parts, strict=True))
    return Reading(
        {
            label: _sample(label, rows, units, entry, mode, covariates, "removed" in roles)
            for label, rows in groups.items()
        },
        len(table.rows),
        {role: roles[role].label for role in (*ROLES, "closing") if role in roles},
        [column.label for column in layout.covariates],
        [column.label for column in layout.free if any(column.seen)],
        ages.unit,
    )


def _check_formulas(columns: list[Column]) -> None:
    for column in columns:
        if row := column.table.uncalculated(column.index):
            raise column.error(
                int(np.searchsorted(column.table.rows, row)),
                "the formula has no stored result, since it was never calculated. Open the file "
                "in a spreadsheet program and save it.",
            )


def _check_rows(layout: Layout) -> None:
    """Refuse a unit that would pass for a title, and a total that would pass for a unit."""
    table, time, say = layout.table, layout.ages[0], layout.options.say
    for number, row in table.titles if layout.options.header is None else ():
        if is_number(text_at(row, time.index)):
            message = (
                f"Row {number} has a number in the time column, but is above the header in row "
                f"{table.header} and is not read. If that is right, say so with "
                f"{say('header', table.header)}."
            )
            if filled(row) >= filled(table.names):
                raise ValueError(message)
            warn(message)
            break
    if total := table.summary(time.index):
        raise ValueError(
            f"Row {total} has a formula that summarises the other times. If it is not a unit, "
            f"leave it out with {say('skip', [total])}; if it is, type its time in."
        )
    has_status = "status" in layout.roles or any(x.kind is Kind.STATUS for x in layout.free)
    labels = [x for x in layout.columns if x in layout.free or x is layout.roles.get("group")]
    for column in (x for x in labels if x.index < time.index or not has_status):
        for position, text in column.tail():
            # A word that other rows have too is a label, such as the grade "average".
            if is_summary(text) and column.preview.count(text) < 2:
                number = int(table.rows[position])
                raise ValueError(
                    f"R{table.place(number)[1:]} is labelled {shown(text)}, so it seems to be a "
                    f"summary and not a unit. Leave it out with {say('skip', [number])}, or if it "
                    f"is a unit, use {column.say('ignore')}."
                )


def _check_all_failed(layout: Layout) -> None:
    """Point out what may be amiss when nothing in the table marks a survivor."""
    table, roles, say = layout.table, layout.roles, layout.options.say
    start = "No unit is marked as a survivor, so every row is read as a failure."
    if table.formats_unread:
        warn(f"{start} If a cell's format shows a + or a >, save the file as xlsx to have it read.")
    if "mode" in roles and "mode" not in layout.named:
        modes = listed(roles["mode"].texts)
        warn(
            f"{start} If one of {modes} is no failure, give it as {say('withdrawn')}; if all are, "
            f"say so with {roles['mode'].say('mode')}."
        )


def _check_list(table: Table, time: Array) -> None:
    """Point out a gap in a lone column, which may be a missing time, and a sum with no label."""
    rows, say = table.rows, table.options.say
    before = np.flatnonzero(np.diff(rows) > 1) if len(table.names) == 1 else ()
    gaps = (n for i in before for n in range(rows[i] + 1, rows[i + 1]))
    if gap := next((n for n in gaps if n not in table.options.skip), None):
        warn(
            f"Row {gap} is empty, and like any other empty row is taken to hold no unit. If a "
            f"time is missing there, fill it in; if not, say so with {say('skip', [gap])}."
        )
    if len(time) > 5 and time[-2] > 0 and abs(time[:-1].sum() - time[-1]) < 1e-9 * time[-1]:
        last = int(rows[-1])
        warn(
            f"The time in {table.place(last)} is the sum of all the others. It is read as a unit; "
            f"if it is a total, leave it out with {say('skip', [last])}."
        )


def _check_nines(layout: Layout, units: Units) -> None:
    """Point out a failure at an age such as 9999, far beyond the others."""
    i = int(units.time.argmax())
    last, rest = units.time[i], units.time[units.time < units.time[i]]
    if (
        units.failed[i]
        and re.fullmatch("9{3,}", f"{last:.15g}")
        and 0 < 2 * rest.max(initial=0) < last
    ):
        message = (
            f"{last:.0f} is read as the age of a failure. If it is a placeholder for none, enter "
            "the unit as a survivor, at the age at which it was last seen."
        )
        warn(str(layout.ages[-1].error(i, message)))


def _states(layout: Layout, ages: Ages) -> Array | None:
    """What the statuses, or else the modes, say of each row; None if nothing does."""
    roles, options, others = layout.roles, layout.options, layout.other_statuses
    is_told = options.failed or options.withdrawn
    if "status" not in roles:
        upper = ages.values.get("upper", ages.values.get("time", np.nan))
        is_marked = ages.running.any() or not np.isfinite(upper).all() or "removed" in roles
        if "mode" in roles and (is_told or not is_marked):
            return states_by_mode(roles["mode"])
        if is_told:
            raise ValueError(
                f"Status values were given, but no status column; name it with "
                f"{options.say('status')}."
            )
        end = roles.get("end")
        if (
            end
            and "end" not in layout.named
            and not re.search("fail|death|died", bare(end.heading))
        ):
            warn(
                f"Each date in column {end.label!r} is read as a failure. If some units were taken "
                f"out while working, add a status; if none was, say so with {end.say('end')}."
            )
        return None
    choice = rivals("status", [roles["status"], *others])
    if others and is_told:
        raise choice
    try:
        first, *rest = (states(x, bounded=layout.is_bounded) for x in (roles["status"], *others))
    except ValueError as error:
        raise (choice if others else error) from None
    for other in rest:
        roles["status"].refuse((other > 0) != (first > 0), f"the statuses disagree. {choice}")
    return np.max([first, *rest], axis=0)


def _modes(column: Column, units: Units) -> Array:
    texts, failed = column.texts, units.failed > 0
    for i in np.flatnonzero(failed & column.spread([*map(is_survivor, texts)]))[:1]:
        message = "the row is read as a failure, although its mode suggests that it is not."
        warn(str(column.error(i, message)))
    for i in np.flatnonzero(failed & column.spread([*map(is_missing, texts)]))[:1]:
        warn(str(column.error(i, "this and other failures with no mode are given 'unknown'.")))
    _check_spellings(column, "modes")
    return column.spread(np.array(["unknown" if is_missing(x) else x for x in texts], object))


def _covariates(layout: Layout, ages: Ages) -> dict[str, Array]:
    """Those that the user named, and known stresses that vary and have no fault."""
    found = {}
    for column in [*layout.covariates, *layout.having(Kind.COVARIATE)]:
        is_named = column not in layout.free
        if not is_named and (
            len(column.seen) == 1 or column.is_dated or any(map(is_survivor, column.present))
        ):
            continue
        try:
            name = str(column.label)
            if (scale := stated_scale(column.heading)) and scale != stated_scale(name):
                name = NameWithScale(name)
                name.scale = scale
            found[name] = _covariate(column, ages)
        except ValueError:
            if is_named:
                raise
            continue  # it stays free, and so is warned of
        if not is_named:
            layout.free.remove(column)
            layout.covariates.append(column)
    return found


def _covariate(column: Column, ages: Ages) -> Array:
    is_code = any(re.fullmatch(r"0\d+|\d{16,}", text) for text in column.seen)
    if 2 * sum(map(is_value, column.present)) <= len(column.present) or is_code:
        for text in filter(is_missing, column.texts):
            raise column.error_at(text, "a covariate cannot be missing. Fill it in.")
        _check_spellings(column, "levels")
        return column.spread(np.array(column.texts, object))
    numerals = Numerals(column)
    values = numerals.values(ages.numerals)
    column.refuse(numerals.plus | np.isinf(values), "a covariate must be a plain, finite number.")
    texts = column.seen
    if is_stress(column.heading) or len(texts) > 1000 or len(np.unique(values)) == len(texts):
        return values
    # Two spellings of one number, such as the versions 1.1 and 1.10, stay apart as labels.
    labels = column.spread(np.array([text.replace(",", ".") for text in column.texts], object))
    with suppress(ValueError):
        if (labels.astype(float) == values).all():
            _check_spellings(column, "levels of a factor")
            return labels
    return values


def _group_codes(column: Column) -> Array:
    """The number of each row's group, in order of first appearance."""
    pool = column.say("ignore")
    if "" in column.texts:
        raise column.error_at(
            "", f"the group is empty. Fill it in, or pool all the rows with {pool}."
        )
    if len(column.texts) > MAX_GROUPS:
        raise ValueError(
            f"{column} has {len(column.texts):,} groups, over the limit of {MAX_GROUPS:,}. "
            f"Pool them with {pool}."
        )
    _check_spellings(column, "groups")
    return column.spread(np.arange(len(column.texts)))


def _check_spellings(column: Column, what: str) -> None:
    spellings: dict[str, str] = {}
    for label in column.texts:
        plain = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        spelling = re.sub(r"^0*(\d+)(?:[.,](\d*?)0*)?$", r"\1.\2", plain)  # 1, 01 and 1.0
        if (other := spellings.setdefault(spelling, label)) != label and not is_survivor(label):
            message = f"{shown(label)} and {shown(other)} are read as two different {what}."
            warn(str(column.error_at(label, message)))
            break
    if column.table.guessed_encoding and (odd := [x for x in column.texts if not x.isascii()]):
        warn(
            f"The file does not state its encoding, and a Western European one gives the labels "
            f"{listed(odd)}. If they look wrong, give it, as in "
            f"{column.table.options.say('encoding', 'cp1250')}."
        )


def _sample(
    label: str,
    rows: Rows,
    units: Units,
    entry: Array | None,
    mode: Array | None,
    covariates: dict[str, Array],
    has_removals: bool,
) -> Sample:
    lower, time, failed, withdrawn = (x[rows] for x in vars(units).values())
    ended, left = np.flatnonzero(failed), np.flatnonzero(withdrawn)
    if not (ended.size or left.size):
        where = f" of the group {shown(label)}" if label else ""
        raise ValueError(f"Every count{where} is 0, but a sample needs at least one unit.")
    is_plain = entry is None and mode is None and not covariates and (lower == time).all()
    if is_plain and has_removals and (units.failed == 1).all():
        # The order of removals among tied failures is part of a progressive scheme, so it is kept.
        return Sample.progressive(time, withdrawn)
    both = np.concatenate([ended, left])
    return Sample.intervals(
        np.concatenate([lower[ended], time[left]]),
        np.concatenate([time[ended], np.full(left.size, np.inf)]),
        np.concatenate([failed[ended], withdrawn[left]]),
        entry=None if entry is None else entry[rows][both],
        mode=None if mode is None else mode[rows][both],
        covariates={name: values[rows][both] for name, values in covariates.items()},
    )
