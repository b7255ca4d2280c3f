"""What a column's header says that it holds."""

from __future__ import annotations

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache

from ..families.temperature import stated_scale


class Kind(Enum):
    """The meanings that a header can have."""

    TIME = auto()
    #: A time, unless another column has a better claim.
    MAYBE_TIME = auto()
    #: The ends of the interval in which a unit failed.
    LOWER = auto()
    UPPER = auto()
    #: The age at which a unit came under observation.
    ENTRY = auto()
    #: A status in which 1 and "yes" mean failed.
    STATUS = auto()
    MAYBE_STATUS = auto()
    #: A status in which they mean withdrawn.
    CENSORED = auto()
    #: A status that is coded either way round in practice.
    CENSOR = auto()
    #: surpyval's status: 0 is failed, 1 right-, -1 left- and 2 interval-censored.
    CENSOR_CODE = auto()
    #: The number of failures in the row.
    FAILURES = auto()
    COUNT = auto()
    #: A count, or perhaps a serial number.
    MAYBE_COUNT = auto()
    REMOVED = auto()
    #: A percentage, a rate or a multiple, in place of a number of units.
    SHARE = auto()
    #: The number of units looked at.
    INSPECTED = auto()
    GROUP = auto()
    MODE = auto()
    COVARIATE = auto()
    SERIAL = auto()
    REMARK = auto()


TIMES = (Kind.TIME, Kind.MAYBE_TIME)
AGES = (*TIMES, Kind.LOWER, Kind.UPPER)
STATUSES = (Kind.STATUS, Kind.CENSORED, Kind.CENSOR, Kind.CENSOR_CODE)
COUNTS = (Kind.FAILURES, Kind.COUNT, Kind.MAYBE_COUNT, Kind.REMOVED, Kind.INSPECTED)


def vocabulary(text: str) -> frozenset[str]:
    """The entries of a comma-separated list."""
    return frozenset(text.split(", "))


#: Whole headers.
_NAMES = {
    Kind.TIME: "exit, exit age, age out, age at exit, tstop",
    Kind.MAYBE_TIME: "t, x, age, ti, xi, t i, x i, odometer, distance",
    Kind.LOWER: "xl, lb, interval start, start interval",
    Kind.UPPER: "xr, ub, failed by, interval end, end interval",
    Kind.ENTRY: "age in, time in, start age, starting age, age at start, initial age, tstart, tl",
    Kind.STATUS: "status, event, failed, failure, fail, dead, died, death, broken, observed, "
    "delta, δ, f s, f or s, f c, state f or s, failed censored, failed suspended, event observed, "
    "event status, failure status, failure observed, event occurred, event type, fustat, "
    "uncensored, not censored, ausfall, ausgefallen",
    Kind.MAYBE_STATUS: "state, outcome, result, pass fail",
    Kind.CENSORED: "censored, right censored, suspended, suspension, survived, alive, running, "
    "still running, working, passed, ok, intact, runout, run out, zensiert, censure, censurado",
    Kind.CENSOR: "censor, cens, cnsr, censoring, censor status, censoring status, censored status, "
    "censoring type, censor type",
    Kind.FAILURES: "failures, fails, events, deaths, new failures, failures found, found failed",
    Kind.COUNT: "count, counts, freq, frequency, qty, quantity, weights, number in state, "
    "number units, no units, n units, num units, anzahl, cantidad",
    Kind.MAYBE_COUNT: "n, number, num, units",
    Kind.REMOVED: "removed, removals, removal, withdrawn, withdrawals, suspensions, r, ri, r i, "
    "censoring scheme",
    Kind.INSPECTED: "inspected, examined, tested",
    Kind.GROUP: "group, groups, grp, group name, group id, arm, treatment, cohort, population, "
    "stratum, strata, gruppe, groupe, grupo",
    Kind.MODE: "mode, modes, failure mode, fail mode, mode failure, cause, failure cause, "
    "cause failure, cause death, mechanism, failure mechanism, failure type, type failure, "
    "failure reason, ausfallart, ausfallursache",
}
_KINDS = {name: kind for kind, names in _NAMES.items() for name in vocabulary(names)}
#: Short names that mean something only together: surpyval's, lifelines', and pairs of bounds.
_TOGETHER = [
    {"x": Kind.TIME, "c": Kind.CENSOR_CODE},
    {"xl": Kind.LOWER, "c": Kind.CENSOR_CODE},
    {"x": Kind.TIME, "c": Kind.CENSOR_CODE, "n": Kind.COUNT},
    {"xl": Kind.LOWER, "n": Kind.COUNT},
    {"t": Kind.TIME, "e": Kind.STATUS},
]
_PAIRS = "left/right, from/to, l/u, l/r, low/high, lo/hi"
#: These are bounds only in a table that has no other age.
_LONE_PAIRS = (
    "lwr/upr, ll/ul, xl/xu, tl/tu, tl/tr, lowerbound/upperbound, "
    "min/max, minimum/maximum, earliest/latest, after/before, after/by, i 1/i, ti 1/ti"
)
#: Remarks on a count, wherever they stand in its header.
CUMULATIVE = re.compile(
    r"\b(?:[ck]um(?:ul\w*|m|l)?|acc?umul\w*|running (?:total|sum|count)|(?:so|thus) far|to date|"
    r"cumsum|since (?:the )?(?:start|beginning))\b"
)
TOTAL = re.compile(r"\b(?:total|tot|sum|σ|overall|ytd|by then)\b")
_SHARE = re.compile(
    r"\b(?:per ?cent\w*|pct|perc|prozent|frac(?:tion)?|prop(?:ortion)?|share|(?<=. )rate|"
    r"prob(?:ability)?|ppm|per (?:\d+|hundred|thousand|million)|x ?10+|thousands|millions)\b"
)

_UNITS = vocabulary(
    "hours, hrs, minutes, mins, seconds, secs, days, weeks, months, years, cycles, miles, km, "
    "kilometres, kilometers, revolutions, revs, stunden"
)
_UNITS |= {prefix + unit for prefix in ("k", "kilo", "mega") for unit in _UNITS}
_SHORT_UNITS = vocabulary("h, hr, hour, min, s, sec, d")
_SPELLINGS = {"hr": "hour", "min": "minute", "sec": "second", "rev": "revolution"} | dict.fromkeys(
    ("km", "kilometer"), "kilometre"
)
_TIME = _UNITS | vocabulary(
    "time, times, life, lives, lifetime, lifetimes, duration, durations, ttf, runtime, futime, "
    "mileage, zeit, lebensdauer, laufzeit, ausfallzeit, betriebsdauer, betriebsstunden, temps, "
    "duree, tiempo, tempo"
)
_WITH_TIME = _SHORT_UNITS | vocabulary(
    "to, at, in, on, or, until, failure, fail, event, survival, service, operating, running, run, "
    "elapsed, observed, age, follow, up, end, start, stop, state, censoring, censored, censor, "
    "suspension, removal, withdrawal, t, exit, out"
)
_FILLERS = vocabulary("is, has, was, of, the, flag, indicator, code, unit, test")
_NUMBER_OF = vocabulary("n, no, num, number, count, units, qty")
_BOUND = vocabulary("bound, limit, endpoint, interval, age, t")
_BESIDE_AN_END = _TIME | _BOUND | vocabulary("h, hr, failed, failure")
#: The time in "hoursl" and "rtime".
_GLUED = re.compile(r"^({0})(?=[lru]$)|(?<=^[lru])({0})$".format("|".join(sorted(_TIME))))
PAPERS_FAILURES = ("x", "xi", "d", "di")

#: Words that leave a count as it is.
_PLAIN_REMARKS = vocabulary(
    "new, each, this, per, row, interval, period, inspection, found, pcs, pieces, items, parts, "
    "samples, specimens, stk, since, last, previous, num, number, the, unit, test, no, of, in, "
    "at, d, f, i, s"
)

#: What a header must have besides words for time, to be of these kinds.
_QUALIFIED = {
    Kind.ENTRY: r"(l|left|delayed)? ?(entry|enter(ed)?|trun(c|cation|cated)?|enrol+ment)"
    r"(time|age)?",
    Kind.LOWER: r"lower|(last|previous|prev|prior)( seen| known| found)?( (inspect\w+|check\w*|"
    r"readout|ok|good|pass\w*|work\w+|alive|intact|function\w+|operational|unfailed|negative))+",
    Kind.UPPER: r"upper|(first( seen| found| known)?|found|seen) "
    r"(failed|bad|broken|dead|faulty|defective|cracked|positive)( inspection| check)?",
}
#: Single words that give a kind to a header that has no other.
_REMARK = vocabulary(
    "note, notes, comment, comments, remark, remarks, description, operator, technician, "
    "inspector, bemerkung, kommentar"
)
_STRESS = vocabulary(
    "temp, temperature, temperatur, celsius, kelvin, fahrenheit, degc, degrees, volt, volts, "
    "voltage, kv, kilovolts, current, amps, stress, load, force, torque, strain, pressure, "
    "humidity, rh, vibration, amplitude, speed, rpm, power, dose, mpa, ksi, psi, kn"
)
_LABELS = vocabulary(
    "covariate, sex, gender, male, female, vendor, supplier, manufacturer, plant, material"
)
#: With one of these, as in "Current status", it is no stress.
_OUTCOME = re.compile(r"\b(stat|fail|cens|surv|event|count|number|qty|mode\b|age\b|break)")
_SERIAL = re.compile(
    r".*\b(id|serial|sn|tag)\b.*|(.* )?(no|nr|number|name)|"
    r"item|specimen|sample|asset|part|index|row|obs|rownames|patient|subject|rank|order"
)
_STRESS_UNIT = re.compile(
    r"℃|[°º] ?[CFKcfk]\b|[(\[](deg ?)?([CKV]|kV|mA|[kMG]?Pa|k?N|Nm|bar|% ?RH|kg)[)\]]"
)
_EDGES = {
    "start": r"start\w*|begin\w*|install\w*|commission\w*|in service|ship\w*|manufactured|"
    r"built|birth|purchase\w*|sold|sale|deploy\w*|fitted|date in|t(ime)? ?1",
    "end": r"end\w*|stop\w*|finish\w*|fail\w*|death|died|remov\w*|return\w*|replace\w*|retire\w*|"
    r"exit|event|date out|t(ime)? ?2",
}


def words_of(name: str) -> list[str]:
    """The words of a header, without case, accents or punctuation."""
    name = name[:200].replace("#", " number ")
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{3})(?=[A-Z])", " ", name)
    letters = unicodedata.normalize("NFKD", name.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


@lru_cache(maxsize=4096)
def bare(name: str) -> str:
    """The words of a header, without its unit or its legend."""
    return " ".join(words_of(re.sub(r"(?<=.)([(\[{].*|\b\d\s*=.*)", "", name[:200])))


def whole(name: str) -> str:
    """The words of a header, with those of its remark."""
    return " ".join(words_of(re.sub("[%‰]", " percent ", name)))


@lru_cache(maxsize=4096)
def kind_of(name: str) -> Kind | None:
    """The meaning of a header on its own, if it has one. Its remark may narrow or change that."""
    text, kind = whole(name), _plain_kind(name)
    if kind is Kind.COVARIATE or "=" in name:
        return kind
    rest = " ".join(TOTAL.sub("", CUMULATIVE.sub("", _SHARE.sub("", text))).split())
    core, outcomes = _plain_kind(rest), (*COUNTS, Kind.STATUS, Kind.CENSORED)
    is_outcome = kind in outcomes or core in outcomes or re.fullmatch(r"|surviv\w+|[fs] t", rest)
    if (_SHARE.search(text) and is_outcome) or rest in ("reliability", "unreliability", "cdf"):
        return Kind.SHARE
    if kind is None and (CUMULATIVE.search(text) or TOTAL.search(text)):
        if core in (Kind.CENSORED, Kind.REMOVED) and re.search("cens|susp|remov|withdr", rest):
            return Kind.REMOVED
        core = Kind.FAILURES if rest in ("returns", "rejects", "claims", "defects") else core
        is_count = CUMULATIVE.search(text) and (core in (Kind.COUNT, Kind.MAYBE_COUNT) or not rest)
        return Kind.FAILURES if is_count or core in (Kind.FAILURES, Kind.STATUS) else None
    if kind in TIMES and core in (Kind.LOWER, Kind.UPPER, Kind.ENTRY):  # as in "Age (entry)"
        return core
    if kind in (Kind.COUNT, Kind.MAYBE_COUNT) and core in (Kind.FAILURES, Kind.REMOVED):
        return core
    return kind


def _plain_kind(name: str) -> Kind | None:
    if name.strip() == "#" or bare(name) in ("unit", "test", "s n"):
        return Kind.SERIAL
    words = [word for word in bare(name).split() if word not in _FILLERS]
    if _has_stress_unit(name) and _TIME.isdisjoint(words):
        return Kind.COVARIATE
    if kind := _KINDS.get(" ".join(words)):
        return kind
    counted = _KINDS.get(" ".join(word for word in words if word not in _NUMBER_OF))
    if counted and is_tally(name):
        if counted in (Kind.STATUS, Kind.FAILURES):
            return Kind.FAILURES
        if counted in (Kind.CENSORED, Kind.CENSOR, Kind.REMOVED):
            return Kind.REMOVED
        if counted is Kind.INSPECTED:
            return counted
    if not {"date", "stamp"}.isdisjoint(words):
        return None
    rest = " ".join(word for word in words if word not in _TIME | _WITH_TIME | _BOUND)
    for kind, pattern in _QUALIFIED.items():
        if re.fullmatch(pattern, rest):
            return kind
    if not _TIME.isdisjoint(words) and "id" not in words:
        return Kind.TIME if set(words) <= _TIME | _WITH_TIME | _NUMBER_OF else Kind.MAYBE_TIME
    if not _UNITS.isdisjoint(words_of(name)) or ("age" in words and not rest):
        return Kind.MAYBE_TIME  # "Wear (days)" is known by its unit
    if not _REMARK.isdisjoint(words):
        return Kind.REMARK
    if not ((_STRESS | _LABELS).isdisjoint(words) or _OUTCOME.search(bare(name))):
        return Kind.COVARIATE
    return Kind.SERIAL if _SERIAL.fullmatch(" ".join(words)) else None


def _has_stress_unit(name: str) -> bool:
    is_temperature = re.search(r"\b(temp|deg)|^t ?[(\[]", name.lower()) and stated_scale(name)
    return bool(_STRESS_UNIT.search(name) or is_temperature)


def is_stress(name: str) -> bool:
    """Whether a header names a physical quantity, whose values are numbers however written."""
    return _has_stress_unit(name) or not _STRESS.isdisjoint(words_of(name))


def is_tally(name: str) -> bool:
    """Whether a header says that it is a number of units."""
    words = [word for word in bare(name).split() if word not in _FILLERS]
    return bool(words) and (words[0] in _NUMBER_OF or words[-1] == "count")


def unexplained(name: str) -> bool:
    """Whether the header of a count has a remark that could change what it counts."""
    remark = TOTAL.sub("", CUMULATIVE.sub("", whole(name).removeprefix(bare(name)))).split()
    return not all(x in _PLAIN_REMARKS or (x in _KINDS and x != "running") for x in remark)


def kinds_of(names: list[str]) -> list[Kind | None]:
    """The meanings of the headers of one table."""
    keys = [bare(name) for name in names]
    known: dict[str, Kind] = {}
    for convention in _TOGETHER:
        known |= convention if convention.keys() <= set(keys) else {}
    kinds = [
        known[key] if key in known and not _has_stress_unit(name) else kind_of(name)
        for key, name in zip(keys, names, strict=True)
    ]
    ends = {
        " ".join(word for word in _GLUED.sub(" ", text).split() if word not in _BESIDE_AN_END): i
        for i, name in enumerate(names)
        for text in (whole(name), keys[i])
        if not _has_stress_unit(name)
    }
    for pair in f"{_PAIRS}, {_LONE_PAIRS}".split(", "):
        found = [ends[end] for end in pair.split("/") if end in ends]
        others = (keys[i] for i, kind in enumerate(kinds) if kind in AGES and i not in found)
        is_alone = all(key.replace(" ", "") in PAPERS_FAILURES and "i" in pair for key in others)
        is_alike = len({_TIME.intersection(words_of(names[i])) for i in found}) == 1
        if len(found) == 2 and ((is_alone and is_alike) or pair in _PAIRS.split(", ")):
            kinds[found[0]], kinds[found[1]] = Kind.LOWER, Kind.UPPER
            break
    short = [key.replace(" ", "") for key in keys]
    for i, key in enumerate(short):
        ages = {kind for j, kind in enumerate(kinds) if j != i and kind in AGES}
        is_finding = kinds[i] is None and re.search("found|detect|(current|next)insp", key)
        if ages == {Kind.LOWER} and (is_finding or key == "foundfailed"):
            kinds[i] = Kind.UPPER
        # The papers' notation for a progressive test with inspections
        if key in PAPERS_FAILURES and ages and Kind.REMOVED in kinds and {"r", "ri"} & set(short):
            kinds[i] = Kind.FAILURES
    return kinds


def edge_of(name: str) -> str | None:
    """Whether a header speaks of the "start" or of the "end" of something."""
    found = [edge for edge, words in _EDGES.items() if re.search(rf"\b({words})\b", bare(name))]
    return found[0] if len(found) == 1 else None


def names_a_unit(name: str) -> bool:
    """Whether a text is nothing but a unit of time."""
    return " ".join(words_of(name)) in _UNITS | _SHORT_UNITS


def unit_of(text: str) -> str | None:
    """The unit of age that a word names, in one spelling. Single letters may be codes instead."""
    word = text.casefold().rstrip(".").removesuffix("s")
    word = _SPELLINGS.get(word, word)
    return word if word + "s" in _UNITS else None


def matches(wanted: str, names: list[str]) -> list[int]:
    """The columns that a user's name picks out: exactly, or else more and more loosely."""
    loose = "".join(words_of(wanted))
    for goal, keys in (
        (wanted, names),
        (loose, ["".join(words_of(name)) for name in names]),
        (loose, [bare(name).replace(" ", "") for name in names]),
    ):
        if goal and goal in keys:
            return [i for i, key in enumerate(keys) if key == goal]
    return []
