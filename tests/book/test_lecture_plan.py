"""The lecture plan reaches every chapter, and its short route skips no prerequisite."""

import re
from pathlib import Path

BOOK = Path(__file__).parents[2] / "book"
PLAN = (BOOK / "index.md").read_text(encoding="utf-8").partition("## A lecture plan")[2]


def numbers(text):
    return set(map(int, re.findall(r"\d+", text)))


NEEDS = {int(k): numbers(last) for k, last in re.findall(r"(?m)^\| (\d+) \|.*\|(.*)\|$", PLAN)}


def test_every_chapter_has_a_lecture():
    assert [file.name for file in BOOK.glob("*.ipynb") if f"({file.name})" not in PLAN] == []


def test_lectures_build_only_on_earlier_ones():
    assert list(NEEDS) == list(range(1, 17))
    assert all(max(needs, default=0) < k for k, needs in NEEDS.items())


def test_the_short_route_skips_no_prerequisite():
    route = numbers(re.search(r"take lectures ([^.]*)", PLAN)[1])
    assert len(route) == 8
    assert set().union(*(NEEDS[k] for k in route)) <= route
