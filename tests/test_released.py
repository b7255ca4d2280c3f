"""Programs and stored results from a release keep working. `support/released.py` records them."""

import importlib
import json
import pkgutil
import shutil
from pathlib import Path

import pytest

import lifetest as lt
import released
import released_field

RELEASES = Path(__file__).parent / "data" / "released"


def recorded(commit, name):
    return json.loads((RELEASES / commit / f"{name}.json").read_text(encoding="utf-8"))


def entries(name):
    """The key and value of each entry in that file, for every release that has one."""
    return [
        pytest.param(key, value, id=f"{path.parent.name}-{key}")
        for path in sorted(RELEASES.glob(f"*/{name}.json"))
        for key, value in recorded(path.parent.name, name).items()
    ]


def breaks(old, new):
    """Why a call that suited the parameters ``old`` may not suit ``new``."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
        elif now[name][1] != kind or (kind == "POSITIONAL_OR_KEYWORD" and now[name][0] != place):
            yield f"{name} has moved"
        elif default not in (None, now[name][2]):
            yield f"{name} has another default"
    for name in now.keys() - {name for name, _, _ in old}:
        if now[name][2] is None and not now[name][1].startswith("VAR"):
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    ("changed", "found"),
    [
        (lambda a=0, b=1, c=2, *, d=3: 0, []),
        (lambda a: 0, ["b is gone"]),
        (lambda a, *, b=1: 0, ["b has moved"]),
        (lambda a, b=2: 0, ["b has another default"]),
        (lambda a, b=1, *, c: 0, ["c is new and required"]),
    ],
)
def test_each_kind_of_break_is_noticed(changed, found):
    old = released.parameters(lambda a, b=1: 0)
    assert list(breaks(old, released.parameters(changed))) == found


@pytest.mark.parametrize(("path", "old"), entries("surface"))
def test_a_listed_name_keeps_its_path_signature_and_attributes(path, old):
    module, _, name = path.rpartition(".")
    thing = getattr(importlib.import_module(module), name)
    assert thing is pkgutil.resolve_name(path)
    reached = lt
    for part in path.split(".")[1:]:
        reached = getattr(reached, part)
    assert reached is thing
    if old["parameters"] is not None:
        assert list(breaks(old["parameters"], released.parameters(thing))) == []
    now = released.attributes(thing) if old["attributes"] else {}
    assert old["attributes"].keys() <= now.keys()
    for attribute, parameters in old["attributes"].items():
        if parameters is not None:
            assert list(breaks(parameters, now[attribute])) == [], attribute


def test_every_name_that_a_release_exports_is_pinned():
    pinned = recorded("962d4db", "surface")
    for name in recorded("962d4db", "exports")["lifetest"]:
        assert name in lt.__all__
        assert any(f"{path}.".startswith(f"lifetest.{name}.") for path in pinned), name


@pytest.mark.parametrize(
    ("commit", "program"),
    [("d4f504b", x) for x in released.PROGRAMS] + [("962d4db", x) for x in released_field.PROGRAMS],
)
def test_seeded_programs_give_the_same_numbers(commit, program):
    now, old = released.numbers([program]), recorded(commit, "numbers")
    assert now.keys() == {label for label in old if label.startswith(f"{program.__name__}:")}
    for label, values in now.items():
        # This standard error was wrong in its fifth digit; test_units.py holds it to its formula.
        rel = 2e-5 if label == "field_fits: channing Weibull" else 1e-5
        assert values == pytest.approx(old[label], rel=rel, abs=1e-12, nan_ok=True), label


def test_simulated_figures_stay_within_their_monte_carlo_error():
    now = released.numbers([released_field.simulated])
    for label, (value, error) in recorded("962d4db", "simulated").items():
        assert now[label][0] == pytest.approx(value, abs=4 * error), label


@pytest.mark.parametrize("commit", released.ADDED)
def test_the_command_keeps_its_flags(commit):
    now = released.flags()
    for flag, (action, default, choices) in recorded(commit, "flags").items():
        assert now[flag][:2] == [action, default], flag
        assert set(choices) <= set(now[flag][2]), flag


def assert_holds(new, old, place):
    """Fields may be added and warnings reworded; all else stays."""
    if isinstance(old, dict):
        for key in old:
            assert key in new, f"{place}.{key}"
            if key == "warnings":
                assert len(new[key]) >= len(old[key]), place
            else:
                assert_holds(new[key], old[key], f"{place}.{key}")
    elif isinstance(old, list):
        for one, other in zip(new, old, strict=True):
            assert_holds(one, other, place)
    else:
        assert new == (pytest.approx(old, rel=1e-5) if isinstance(old, float) else old), place


@pytest.mark.parametrize(("label", "old"), entries("reports"))
def test_the_commands_json_keeps_its_fields_and_values(label, old):
    case = (released.REPORTS | released_field.REPORTS)[label]
    assert_holds(released.report(*case), old, label)


@pytest.mark.parametrize(
    ("commit", "name"),
    [(path.parts[-3], path.stem) for path in sorted(RELEASES.glob("*/checkpoints/*.json"))],
)
def test_a_checkpoint_opens_whole(commit, name, tmp_path):
    folder = shutil.copytree(RELEASES / commit / "checkpoints" / name, tmp_path / name)
    blocks = {path: path.read_bytes() for path in folder.glob("*.npz")}
    table = released.studies(commit)[name].run(checkpoint=folder)
    stored = recorded(commit, f"checkpoints/{name}")
    assert released.means(table) == pytest.approx(stored, nan_ok=True)
    assert blocks == {path: path.read_bytes() for path in blocks}


def test_the_books_studies_gain_parts_and_cells_only_at_the_end():
    now = released.layout()
    for part, old in recorded("962d4db", "layout").items():
        assert now[part][: len(old)] == old, part


def test_stored_results_open_whole():
    folder = RELEASES / "962d4db" / "results"
    table = lt.studies.load("binomial", folder)
    text = table.to_csv(index=False, float_format="%.6g", lineterminator="\n")
    assert text == (folder / "binomial.csv").read_text(encoding="utf-8")
    assert table.attrs == recorded("962d4db", "results/binomial")
