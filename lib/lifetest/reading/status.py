"""What became of the units in each row, by a column of statuses or of failure modes."""

from __future__ import annotations

import re
from enum import IntEnum

from .._numerics import Array
from .._reporting import warn
from .cells import is_missing, listed, shown, text_of
from .columns import Column
from .names import Kind, bare, vocabulary, words_of


class State(IntEnum):
    """What a status can say. All but the first are failures."""

    RUNNING = 0
    #: At its time, or within its interval if it has one.
    FAILED = 1
    EXACT = 2
    LEFT = 3
    INTERVAL = 4


_WORDS = {
    State.FAILED: "f, fail, fails, failed, failure, dead, died, death, event, broken, broke, "
    "observed, ausfall, ausgefallen",
    State.EXACT: "exact, exact failure, uncensored, not censored",
    State.LEFT: "left, lc, found failed",
    State.INTERVAL: "interval, ic",
    State.RUNNING: "s, c, +, rc, cens, censor, censored, right, susp, suspended, "
    "suspension, withdrawn, removed, survived, survivor, alive, running, still running, working, "
    "in service, runout, run out, ok, p, pass, passed, unfailed, not failed, no failure, no event, "
    "did not fail, dnf, still working, end of test, zensiert",
}
_STATES = {word: state for state, words in _WORDS.items() for word in vocabulary(words)}
_INITIALS = {"l": State.LEFT, "r": State.RUNNING, "i": State.INTERVAL, "e": State.EXACT}
_STATES |= {  # "L-censored", "rightcens", "censored (interval)"
    gap.join(words): _INITIALS[side[0]]
    for side in ("l", "left", "r", "right", "i", "int", "interval")
    for word in ("cens", "censor", "censored", "censoring")
    for words in ((side, word), (word, side))
    for gap in ("", " ")
}
#: The sense of these depends on the header.
_YES = vocabulary("1, true, t, yes, y, wahr, ja, vrai, oui, verdadero, si")
_NO = vocabulary("0, false, no, n, falsch, nein, faux, non, falso")

_SURPYVAL = {"0": State.EXACT, "1": State.RUNNING, "-1": State.LEFT, "2": State.INTERVAL}
#: Those of R's ``Surv(type="interval")``.
_R_CODES = {"0": State.RUNNING, "1": State.EXACT, "2": State.LEFT, "3": State.INTERVAL}

#: Words that hint, in free text, at a unit that did not fail.
SURVIVAL = re.compile(
    r"cens|suspen(ded|sion$)|surviv|withdr|remov|still|running|intact|alive|unfailed|run.?out|"
    r"\b(not?|ok|good|none|stopped|pass(ed)?|end(ed)?|active|operating|working)\b",
    re.I,
)


def key_of(cell: object) -> str:
    """A status without its case, its spacing or the zeros of 1.0."""
    text = text_of(cell)
    if number := re.fullmatch(r"\+?(-?\d+)([.,]0*)?([eE]\+?0+)?", text):
        return number[1]
    return " ".join(words_of(text)) if re.fullmatch(r"[^\W\d][\w .,()–-]*", text) else text


def is_status(cell: str) -> bool:
    """Whether a cell is a known status."""
    return (key := key_of(cell)) in _STATES or key in _YES | _NO


def is_survivor(cell: str) -> bool:
    """Whether a cell says in words that a unit has not failed. A letter may be a label."""
    return _STATES.get(key_of(cell)) is State.RUNNING and len(cell) > 1


def looks_like_status(column: Column) -> bool:
    """Whether the cells of a column that has no known name could be statuses."""
    keys = {key_of(text) for text in column.seen} - {""}
    return bool(keys) and (all(map(is_status, keys)) or keys == {"1", "2"})


def speaks_of_intervals(column: Column) -> bool:
    """Whether a column has the status Left or Interval."""
    return any(_STATES.get(key_of(text), 0) >= State.LEFT for text in column.seen)


def states(column: Column, *, bounded: bool) -> Array:
    """The state of each row by its status. ``bounded`` says that rows have two ages."""
    options, keys = column.table.options, {key_of(text): text for text in column.texts[::-1]}
    keys = {key: keys[key] for key in map(key_of, column.texts)}  # each with its first spelling
    known = dict(_STATES)
    if len(keys.keys() & {"l", "r", "i"}) > 1:
        known |= _INITIALS
    if column.kind is Kind.CENSOR_CODE:
        known |= _SURPYVAL
    elif bounded and "3" in keys and keys.keys() <= _R_CODES.keys():
        known |= _R_CODES
    read = _as_told if options.failed or options.withdrawn else _own
    meanings = read(column, keys, known)
    return column.spread([meanings[key_of(text)] for text in column.texts]).astype("int8")


def _own(column: Column, keys: dict[str, str], known: dict[str, State]) -> dict[str, State]:
    """The meanings that the values and the header give."""
    name, say = column.heading, column.table.options.say

    def doubt(key: str, message: str) -> ValueError:
        return column.error_at(keys[key], message)

    if "t" in keys:
        del known["f"]
    elif set(keys) == {"f"} and words_of(name)[-1:] in (["failed"], ["event"], ["observed"]):
        raise doubt(
            "f", f"F may mean failed or false. Use {say('failed', 'F')} or {say('withdrawn', 'F')}."
        )
    if "left" in keys and all(known.get(key) is State.FAILED for key in keys.keys() - {"left"}):
        raise doubt(
            "left",
            f"this may be a unit found failed, which is left-censored, or one that left the test. "
            f"Use {say('failed', list(keys.values()))} for the first, and "
            f"{say('withdrawn', keys['left'])} for the second.",
        )
    if column.kind in (Kind.CENSOR, Kind.CENSORED):
        known["none"] = State.EXACT
    known |= (legend := _legend(name))
    if set(keys) in ({"1", "2"}, {"2"}) and not {"1", "2"} & known.keys():
        raise doubt(
            "2",
            f"a status coded 1/2 is ambiguous. Use {say('failed', 2)} if 2 is a failure, as in R, "
            f"or {say('failed', 1)} if 1 is; for numbers of units, {column.say('count')}.",
        )
    if len(legend) == 1 and len(others := keys.keys() - legend.keys() - {""}) == 1:
        known[others.pop()] = State(not next(iter(legend.values())))
    yes_is_failure = column.kind not in (Kind.CENSORED, Kind.CENSOR, Kind.REMOVED)
    for key in (key for key in keys if key not in known):
        if key not in _YES | _NO | {"f"}:
            raise doubt(key, _unknown(column, keys[key]))
        if not legend and _sense_is_unclear(column, key):
            raise doubt(
                key,
                f"under this header, {shown(keys[key])} may mean failed or censored. Say "
                f"which value is a failure, as in {say('failed', 1)} or {say('failed', 0)}.",
            )
        known[key] = State((key in _YES) == yes_is_failure)
    return known


def _unknown(column: Column, text: str) -> str:
    """What to do about a cell that is no known status."""
    say = column.table.options.say
    fault = f"{shown(text)} is not a known status" if text else "the cell is empty"
    advice = (
        f"{fault}. Correct it, or list the values that mean failure with {say('failed')} and the "
        f"others with {say('withdrawn')}. But write Left or Interval for any that means left or "
        "interval censoring."
    )
    if column.is_numeric and text:
        return f"{advice} If the column counts failures, name it 'failures'."
    return advice + f" If it names causes of failure, use {column.say('mode')}." * bool(text)


def _sense_is_unclear(column: Column, key: str) -> bool:
    """Whether a header leaves open which way round 1 and 0, or yes and no, are meant."""
    name, kind = column.heading, column.kind
    if kind is Kind.MAYBE_STATUS or (kind is None and re.search("cens|susp|surv|^c$", bare(name))):
        return True
    unexplained = "=" in name and not re.search(r"1\s*=\s*(y|true)", name, re.I)
    return key.isdigit() and (kind is Kind.CENSOR or unexplained)


def _legend(name: str) -> dict[str, State]:
    """The codes that a header such as "Status (0 = failed, 1 = running)" explains."""
    words = r"([^\W\d]+(?: [^\W\d]+)?)"
    pairs = re.findall(rf"(-?\b\d) ?(?:[=:-]|if|for) ?{words}", name)
    pairs = pairs or [(code, word) for word, code in re.findall(rf"{words} ?= ?(-?\d)\b", name)]
    return {code: _STATES[key_of(word)] for code, word in pairs if key_of(word) in _STATES}


def _as_told(column: Column, keys: dict[str, str], known: dict[str, State]) -> dict[str, State]:
    """The meanings that the user gave. One value may be left to mean the opposite."""
    options = column.table.options

    def same(key: str) -> str:
        return {"true": "1", "false": "0"}.get(key, key)

    failed, withdrawn = (
        {same(key_of(value)) for value in values} for values in (options.failed, options.withdrawn)
    )
    if both := failed & withdrawn:
        raise ValueError(f"{listed(sorted(both))} is given as both failed and withdrawn.")
    told = dict.fromkeys(failed, True) | dict.fromkeys(withdrawn, False)
    fails = {key: told[same(key)] for key in keys if same(key) in told}
    if fails and not (failed and withdrawn):
        rest, opposite = [key for key in keys if key not in fails], not failed
        if len(rest) == 1 and known.get(rest[0], 0) < State.LEFT:
            fails[rest[0]] = opposite
        fails |= {key: opposite for key in rest if key in known and bool(known[key]) == opposite}
    for key in (key for key in keys if key not in fails):
        raise column.error_at(
            keys[key],
            f"{shown(keys[key])} is not among the values given. The column holds "
            f"{listed(column.texts)}: list each under {options.say('failed')} or "
            f"{options.say('withdrawn')}"
            + ", with Left and Interval as failed" * speaks_of_intervals(column)
            + ".",
        )
    for key in (key for key in fails if fails[key] and key not in known):
        if re.search(r"(?<!un)cens|left|before|prior|^l$|<", key):
            message = f"{shown(keys[key])} is read as a plain failure. If it means left censoring"
            warn(str(column.error_at(keys[key], f"{message}, write Left in its place.")))
    # A failure that is called Left or Interval stays one.
    return {k: (known.get(k) or State.FAILED) if x else State.RUNNING for k, x in fails.items()}


def states_by_mode(column: Column) -> Array:
    """The same from a column of modes that names the survivors too."""
    options = column.table.options
    if options.failed:
        return states(column, bounded=False)
    told = {key_of(value) for value in options.withdrawn}
    if absent := told - set(map(key_of, column.texts)):
        raise ValueError(f"{column} holds {listed(column.texts)}, and not {listed(absent)}.")
    running = [key_of(text) in told or is_survivor(text) for text in column.texts]
    for text in (x for x, is_running in zip(column.texts, running, strict=True) if not is_running):
        is_gap = is_missing(text) or key_of(text) == "0"
        if is_gap or SURVIVAL.search(text) or (key_of(text) in ("s", "c") and not any(running)):
            survivors = [x for x in column.texts if key_of(x) in told] + [text]
            doubt = column.error_at(
                text,
                f"{shown(text) if text else 'an empty cell'} may be a unit that did not fail. If "
                f"so, use {options.say('withdrawn', survivors)}; if not, list every mode of "
                f"failure, with {options.say('failed')} for each.",
            )
            if is_gap or not any(running):
                raise doubt
            warn(f"{doubt} Meanwhile it is read as a failure.")
    return column.spread([not x for x in running]).astype("int8")
