"""What a column's header says that it holds."""

from __future__ import annotations

import re
import unicodedata
from enum import Enum, auto


class Kind(Enum):
    """The meanings that a header can have."""

    TIME = auto()
    #: A time, unless another column has a better claim.
    MAYBE_TIME = auto()
    #: A status in which 1 and "yes" mean failed.
    STATUS = auto()
    MAYBE_STATUS = auto()
    #: A status in which they mean withdrawn.
    CENSORED = auto()
    #: A status that is coded either way round in practice.
    CENSOR = auto()
    #: The number of failures in the row.
    FAILURES = auto()
    COUNT = auto()
    #: A count, or perhaps a serial number.
    MAYBE_COUNT = auto()
    REMOVED = auto()
    GROUP = auto()
    #: The age at which a unit came under observation.
    ENTRY = auto()


TIMES = (Kind.TIME, Kind.MAYBE_TIME)

_NAMES = {
    Kind.MAYBE_TIME: "t, x, age, ti, xi, odometer, distance",
    Kind.STATUS: "status, event, failed, failure, fail, dead, died, death, broken, observed, "
    "delta, δ, f s, f or s, f c, state f or s, failed censored, failed suspended, event observed, "
    "event status, failure status, failure observed, event occurred, event type, fustat, "
    "uncensored, not censored, ausfall, ausgefallen",
    Kind.MAYBE_STATUS: "state, outcome, result, pass fail",
    Kind.CENSORED: "censored, right censored, suspended, suspension, survived, alive, running, "
    "still running, working, passed, ok, intact, runout, run out, zensiert, censure, censurado",
    Kind.CENSOR: "censor, cens, cnsr, censoring, censor status, censoring status, censored status, "
    "censoring type",
    Kind.FAILURES: "failures, events, deaths",
    Kind.COUNT: "count, counts, freq, frequency, qty, quantity, weights, number in state, "
    "number units, no units, n units, num units, anzahl, cantidad",
    Kind.MAYBE_COUNT: "n, number, num, units",
    Kind.REMOVED: "removed, removals, removal, withdrawn, withdrawals, suspensions, r, ri, r i, "
    "censoring scheme",
    Kind.GROUP: "group, groups, grp, group name, group id, arm, treatment, cohort, population, "
    "stratum, strata, gruppe, groupe, grupo",
    Kind.ENTRY: "entry, entry time, entry age, start, start age, tstart, truncation",
}


def vocabulary(text: str) -> frozenset[str]:
    """The entries of a comma-separated list."""
    return frozenset(text.split(", "))


_KINDS = {name: kind for kind, names in _NAMES.items() for name in vocabulary(names)}
_UNITS = vocabulary(
    "hours, hrs, minutes, mins, seconds, secs, days, weeks, months, years, cycles, kilocycles, "
    "miles, km, kilometres, kilometers, revolutions, stunden"
)
_SHORT_UNITS = vocabulary("h, hr, hour, min, s, sec, d")
_SPELLINGS = {"hr": "hour", "min": "minute", "sec": "second"} | dict.fromkeys(
    ("km", "kilometer"), "kilometre"
)
_TIME = _UNITS | vocabulary(
    "time, times, life, lives, lifetime, lifetimes, duration, durations, ttf, runtime, futime, "
    "mileage, zeit, lebensdauer, laufzeit, ausfallzeit, temps, duree, tiempo, tempo"
)
_WITH_TIME = _SHORT_UNITS | vocabulary(
    "to, at, in, on, or, until, failure, fail, event, survival, service, operating, running, run, "
    "elapsed, observed, age, follow, up, end, start, stop, state, censoring, censored, censor, "
    "suspension, removal, withdrawal, t"
)
_FILLERS = vocabulary("is, has, was, of, the, flag, indicator, code, unit, test")
_NUMBER_OF = vocabulary("n, no, num, number, count, units, qty")


def words_of(name: str) -> list[str]:
    """The words of a header, without case, accents or punctuation."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name[:200].replace("#", " number "))
    letters = unicodedata.normalize("NFKD", name.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def _without_remark(name: str) -> str:
    """A header without its unit or its legend."""
    return re.sub(r"(?<=.)([(\[{].*|\b\d\s*=.*)", "", name[:200])


def kind_of(name: str) -> Kind | None:
    """The meaning of a header, if it has one."""
    if name.strip() == "#":  # a serial number
        return None
    words = [word for word in words_of(_without_remark(name)) if word not in _FILLERS]
    if kind := _KINDS.get(" ".join(words)):
        return kind
    counted = _KINDS.get(" ".join(word for word in words if word not in _NUMBER_OF))
    if counted and (words[0] in _NUMBER_OF or words[-1] == "count"):
        if counted in (Kind.STATUS, Kind.FAILURES):
            return Kind.FAILURES
        if counted in (Kind.CENSORED, Kind.CENSOR, Kind.REMOVED):
            return Kind.REMOVED
    if words and _TIME.isdisjoint(words):
        # "Age (days)" and "T [h]" are known by their units.
        return Kind.MAYBE_TIME if not _UNITS.isdisjoint(words_of(name)) else None
    if not words or not {"date", "stamp", "id"}.isdisjoint(words):
        return None
    return Kind.TIME if set(words) <= _TIME | _WITH_TIME | _NUMBER_OF else Kind.MAYBE_TIME


def names_a_unit(name: str) -> bool:
    """Whether a header is nothing but a unit of time."""
    return " ".join(words_of(name)) in (_UNITS | _SHORT_UNITS) - {"d", "s"}


def unit_of(text: str) -> str | None:
    """The unit of age that a cell names, in one spelling. Single letters may be codes instead."""
    word = text.casefold().rstrip(".").removesuffix("s")
    word = _SPELLINGS.get(word, word)
    return word if word + "s" in _UNITS else None


def matches(wanted: str, names: list[str]) -> list[int]:
    """The columns that a user's name picks out: exactly, or else more and more loosely."""
    for key in (
        str,
        lambda name: "".join(words_of(name)),
        lambda name: "".join(words_of(_without_remark(name))),
    ):
        goal = wanted if key is str else "".join(words_of(wanted))
        if goal and (found := [i for i, name in enumerate(names) if key(name) == goal]):
            return found
    return []
