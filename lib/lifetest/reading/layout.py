"""The account of a table's columns: each has a role, is ignored, or is still free."""

from __future__ import annotations

import re
from numbers import Integral

from .cells import is_number, listed, text_at, text_of
from .columns import Column
from .names import COUNTS, STATUSES, TIMES, Kind, bare, edge_of, kinds_of, matches
from .options import ROLES
from .status import is_survivor, key_of, looks_like_status
from .table import Table

#: The role that each kind of header claims, and keeps even if its column is named as a covariate.
CLAIMS: dict[Kind | None, str] = {
    **dict.fromkeys(STATUSES, "status"),
    **dict.fromkeys((Kind.COUNT, Kind.FAILURES, Kind.MAYBE_COUNT), "count"),
    **{kind: kind.name.lower() for kind in (Kind.ENTRY, Kind.LOWER, Kind.UPPER, Kind.REMOVED)},
    Kind.INSPECTED: "inspected_once",
}


class Layout:
    """It starts with what the user named. Whatever stays in ``free`` must be accounted for."""

    def __init__(self, table: Table) -> None:
        self.table, self.options = table, table.options
        units = [text_at(table.units, i).strip("()[]") for i in range(len(table.names))]
        headings = [f"{a} ({b})" if b else a for a, b in zip(table.names, units, strict=True)]
        self.columns = [
            Column(table, i, headings[i], kind) for i, kind in enumerate(kinds_of(headings))
        ]
        for column in self.columns:  # "c" and "E" are statuses only if they hold codes
            if column.kind in STATUSES and bare(column.heading) in ("c", "e"):
                odd = [x for x in column.present if not re.fullmatch(r"-?\d|\D+", key_of(x))]
                if odd[1:] or any(map(is_number, odd)):  # one stray word is a fault in a status
                    column.kind = None
        for column in (x for x in self.columns if x.kind in (*COUNTS, *STATUSES)):
            if any(text.endswith("%") for text in column.preview):
                column.kind = Kind.SHARE
        self.roles: dict[str, Column] = {}
        #: Further statuses, which must agree with the first.
        self.other_statuses: list[Column] = []
        self.covariates: list[Column] = []
        self.free = list(self.columns)

        asked = [(role, x) for role in ROLES if (x := getattr(self.options, role)) is not None]
        lists = ("cumulative", "covariates", "ignore")
        asked += [(role, x) for role in lists for x in vars(self.options)[role]]
        numbered = table.numbered([int(x) for _, x in asked if isinstance(x, Integral)])
        for role, wanted in asked:
            column = self._find(role, wanted, numbered)
            if role == "cumulative":
                column.is_cumulative = True
                if column.kind not in (*COUNTS, Kind.CENSORED, Kind.SHARE):
                    column.kind = Kind.FAILURES
            elif role == "covariates":
                if column in self.covariates:
                    raise ValueError(f"{column} is named twice as a covariate; name it once.")
                self.covariates.append(column)
            elif column in self.free:
                self.free.remove(column)
                self.roles |= {} if role == "ignore" else {role: column}
            elif role != "ignore":
                raise ValueError(f"{column} is named for two roles; give it one.")
        #: The roles that the user filled.
        self.named = set(self.roles)
        #: The covariates whose headers may give them a role besides.
        self.doubled = [x for x in self.covariates if x in self.free]
        self.free = [x for x in self.free if x not in self.covariates or self._keeps_role(x)]

    def _keeps_role(self, column: Column) -> bool:
        """Whether a covariate is the only claimant to a role, and not by a name of a stress."""
        role = CLAIMS.get(column.kind)
        if column.kind is Kind.MAYBE_STATUS:
            return looks_like_status(column)
        if column.kind is Kind.MODE:
            return any(map(is_survivor, column.present))
        if column.kind in (None, *TIMES):
            return edge_of(column.heading) == "start"
        rivals = [x for x in self.free if x is not column and CLAIMS.get(x.kind) == role]
        is_vague = bare(column.heading) in ("freq", "frequency", "n", "r", "delta", "δ")
        return role is not None and not (rivals or is_vague)

    def _find(self, role: str, wanted: object, numbered: dict[int, int]) -> Column:
        text, names = text_of(wanted), self.table.names
        found = [numbered[int(wanted)]] if isinstance(wanted, Integral) else matches(text, names)
        if not found and re.fullmatch(r"[0-9]{1,9}", text):
            found = [int(text) - 1]
        if len(found) > 1:
            raise rivals(role, [self.columns[i] for i in found])
        if not found or not 0 <= found[0] < len(names):
            have = f"The columns are {listed(names, 20)}" if any(names) else "No header"
            raise ValueError(
                f"{self.options.say(role, wanted)} matches no column. {have}; "
                f"give a name, or a position from 1 to {len(names)}."
            )
        return self.columns[found[0]]

    def having(self, *kinds: Kind | None) -> list[Column]:
        """The free columns of the given kinds that are not empty."""
        return [column for column in self.free if column.kind in kinds and any(column.seen)]

    def take(self, role: str, columns: list[Column]) -> None:
        """Give a role that is still open to its one claimant, and refuse to choose among more."""
        if role not in self.roles and columns:
            if len(columns) > 1:
                raise rivals(role, columns)
            self.roles[role] = columns[0]
            self.free.remove(columns[0])

    @property
    def ages(self) -> list[Column]:
        """The columns that say when units failed or were last seen."""
        return [self.roles[role] for role in ROLES[:5] if role in self.roles]

    @property
    def is_bounded(self) -> bool:
        """Whether each row has a lower and an upper age."""
        return "lower" in self.roles or "upper" in self.roles


def rivals(role: str, columns: list[Column]) -> ValueError:
    """The error for several columns with a claim to one role."""
    return ValueError(
        f"The columns {listed(x.heading for x in columns)} could each be the {role}. "
        f"Choose with {' or '.join(x.say(role) for x in columns[:4])}."
    )
