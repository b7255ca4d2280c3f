"""Temperatures, whose scale is the one that their name states."""

from __future__ import annotations

import re
import unicodedata

#: Absolute zero on each scale, and the size of its degree in kelvins.
SCALES = {
    "Celsius": (-273.15, 1.0),
    "kelvin": (0.0, 1.0),
    "Fahrenheit": (-459.67, 5 / 9),
    "Rankine": (0.0, 5 / 9),
}
_INITIALS = {scale[0].lower(): scale for scale in SCALES}
#: The ways to state a scale, from the plainest: "Kelvin" or "deg F"; "T [K]"; "temp_F".
_STATED = (
    r"(?:^|[^a-z])(?:°|deg(?:ree)?s?|grad)[ ._]*([ckfr])(?![a-z])|(celsius|centigrade|kelvin|"
    r"fahrenheit|rankine)",
    r"[(\[] ?o?([ckf]) ?[)\],;]",
    r"(?:^t?|[^a-z]o?|temp(?:erature?)?)([ckf])[^a-z]*$|(?:^t|temp[a-z]*)[ _.]+([ckf])(?![a-z-])",
)


class NameWithScale(str):
    """A column's name, with the scale that a row of units beneath it states."""

    scale: str

    def __str__(self) -> str:
        return self  # a copy would lose the scale


def stated_scale(name: str) -> str | None:
    """The scale that the name of a temperature states, if it states one."""
    if isinstance(name, NameWithScale):
        return name.scale
    text = unicodedata.normalize("NFKC", re.sub("[°º˚]", " °", name[:200]))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower()
    for pattern in _STATED:
        if found := re.search(pattern, text):
            return _INITIALS[(found[1] or found[2])[0]]
    return None


def scale_of(name: str) -> str:
    """The scale on which a temperature with this name is read."""
    return stated_scale(name) or "Celsius"
