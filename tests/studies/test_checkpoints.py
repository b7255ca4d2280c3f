"""A checkpoint gives its own study's results, or none."""

import dataclasses
import json
import shutil

import numpy as np
import pytest

import lifetest as lt
from checkpointed import editable
from released_field import HEATED, OVENS

pytestmark = pytest.mark.filterwarnings("error::lifetest.LifetestWarning")


def duration(batch, model, rng):
    return lt.Estimate("duration", "zero", batch.duration + rng.normal(size=batch.size), truth=0)


def study(**changes):
    settings = {"designs": [lt.TypeII(9, 4), lt.TypeI(5, 1)], "models": lt.Exponential(2)}
    return lt.Study(**settings | {"estimators": duration, "replicates": 6, "block": 2} | changes)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def constant(batch, model, rng):
    return lt.Estimate("constant", "zero", np.zeros(batch.size), truth=0)


class Rig:
    def __init__(self, m):
        self.m, self.itself = m, [self]

    def simulate(self, model, size, rng):
        return lt.TypeII(6, self.m).simulate(model, size, rng)


def heated(**changes):
    return {"designs": OVENS, "models": dataclasses.replace(HEATED, **changes)}


def joint(alpha=1, label="Y"):
    models = {"X": lt.Exponential(1), label: lt.Exponential(alpha)}
    return {"designs": lt.JointTypeII({"X": 3, label: 3}, 4), "models": [models]}


@pytest.mark.parametrize(
    ("before", "after", "culprit"),
    [
        ({}, {"seed": 2}, "seed"),
        ({}, {"replicates": 8}, "replicates"),
        ({}, {"block": 3}, "block"),
        ({}, {"models": lt.Exponential(2.0000001)}, r"models.*alpha was 2.0, and is 2.0000001"),
        ({}, {"designs": [lt.TypeII(9, 4), lt.TypeI(5, 1 / 3)]}, r"designs.*designs\[1\].end"),
        ({}, {"designs": lt.TypeII(9, 4)}, "designs.*length"),
        ({"models": lt.Weibull(1, 2)}, {"models": lt.Chen(1, 2)}, "models"),
        (*({"models": lt.Weibull(shape=2, scale=x)} for x in (300, 70)), "models"),
        (*({"models": lt.Weibull(shape=200, scale=x)} for x in (300, 301)), "models"),
        (*({"designs": lt.Progressive(x)} for x in ([1, 0], [0, 1])), "designs"),
        (*({"designs": {"rig": Rig(m)}} for m in (3, 4)), "designs"),
        (heated(), heated(coefficients={"celsius": 0.600001}), "models"),
        (heated(), heated() | {"designs": lt.AcceleratedTest(OVENS.plans, celsius=[80, 121])}, "d"),
        (joint(), joint(alpha=2), "models"),
        (joint(), joint(label="Z"), "designs and models"),
    ],
)
def test_another_definition_is_refused_even_if_no_result_shows_it(tmp_path, before, after, culprit):
    for _ in range(2):
        study(estimators=constant, **before).run(checkpoint=tmp_path)
    with pytest.raises(ValueError, match=f"different study: it differs in its {culprit}"):
        study(estimators=constant, **after).run(checkpoint=tmp_path)


SOURCE = """
import numpy as np
import lifetest as lt

GLOBAL = 1 / 3

class Mine(lt.Weibull):
    def quantile(self, p):
        return super().quantile(p) * 5 / 7

class Rig:
    units = 6
    def simulate(self, model, size, rng):
        return lt.TypeII(self.units, 3).simulate(model, size, rng)

def make(enclosed):
    def estimator(batch, model, rng, default=1 / 3):  # a comment
        x = batch.duration
        for i, c in enumerate([GLOBAL, enclosed, default, 1 / 3]):
            yield lt.Estimate(f"loss {i}", "alpha", x, loss=lt.Linex(c))
        yield lt.Estimate("ends", "median", interval=(x / 11, x * 13), truth=model.quantile(0.5))
        yield lt.Estimate("value", "alpha", np.minimum(x, np.inf) + 17 * (batch.n == 5))
    return estimator

designs = {"rig": Rig(), "plain": lt.TypeII(5, 3)}
study = lt.Study(designs, Mine(1, 2), make(1 / 3), replicates=400, block=BLOCK)
"""


@pytest.mark.slow
@pytest.mark.parametrize("block", [40, 400], ids=["first block", "probe"])
def test_an_edit_to_any_column_is_refused_however_it_is_written(tmp_path, block):
    def run(old="", new=""):
        exec(SOURCE.replace(old, new), scope := {"BLOCK": block, "__name__": "mine"})
        return scope["study"].run(checkpoint=tmp_path)

    first, stored = run(), contents(tmp_path)
    places = ["GLOBAL = 1 /", "make(1 /", "default=1 /", "default, 1 /"]
    for old, new, column in [
        *((place, place.replace("1", "2"), "loss of") for place in places),
        ("/ 11", "/ 12", "lower end"),
        ("* 13", "* 13.001", "upper end"),
        ("5 / 7", "6 / 7", "truth"),
        ("units = 6", "units = 7", "value .* for rig"),
        ("17", "18", "value .* for plain"),
        ("np.inf", "0.9", "value"),
        ('"ends"', '"limits"', "whole line"),
        ("default, 1 / 3]", "default, 1 / 3, 1]", "whole line"),
    ]:
        with pytest.raises(ValueError, match=f"different study: the {column}"):
            run(old, new)
    for old, new in [("a comment", "another"), ("enclosed", "renamed"), ('"plain"', '"usual"')]:
        assert run(old, new)["mean"].equals(first["mean"])
    assert contents(tmp_path) == stored


def test_a_models_scale_is_noticed(tmp_path):
    editable().run(checkpoint=tmp_path)
    with pytest.raises(ValueError, match="differs in its models"):
        editable(scale=70).run(checkpoint=tmp_path)


@pytest.mark.parametrize(
    ("replicates", "block", "first", "again"),
    [(1000, 1000, 1050, 50), (1000, 100, 1000, 100), (1000, 10, 1000, 50), (100, 50, 132, 32)],
)
def test_what_the_check_costs(tmp_path, replicates, block, first, again):
    sizes = []

    def counted(batch, model, rng):
        sizes.append(batch.size)
        return duration(batch, model, rng)

    one = study(designs=lt.TypeI(5, 1), estimators=counted, replicates=replicates, block=block)
    table = one.run()
    for cost in (first, again):
        sizes.clear()
        assert one.run(checkpoint=tmp_path).equals(table)
        assert sum(sizes) == cost


def test_an_estimator_written_for_one_size_of_batch_is_checked_on_a_block(tmp_path):
    def fixed(shift):
        def estimator(batch, model, rng):
            return lt.Estimate("x", "alpha", batch.duration + np.full(100, shift))

        return study(estimators=estimator, replicates=100, block=100)

    assert fixed(1).run(checkpoint=tmp_path).equals(fixed(1).run(checkpoint=tmp_path))
    with pytest.raises(ValueError, match="the value of"):
        fixed(2).run(checkpoint=tmp_path)


def test_a_column_that_never_repeats_is_named_and_the_others_are_checked(tmp_path):
    own = np.random.default_rng(1)

    def careless(batch, model, rng):
        return lt.Estimate("careless", "alpha", own.normal(size=batch.size))

    first = study(estimators=[careless, duration]).run(checkpoint=tmp_path)
    with pytest.warns(lt.LifetestWarning, match="without a check of the value of 'careless'"):
        assert study(estimators=[careless, duration]).run(checkpoint=tmp_path).equals(first)
    with pytest.raises(ValueError, match="'duration'"):
        study(estimators=[careless, constant]).run(checkpoint=tmp_path)


def test_the_last_digits_of_a_fitted_model_may_differ(tmp_path):
    first = study().run(checkpoint=tmp_path)["mean"]
    assert study(models=lt.Exponential(2 + 1e-12)).run(checkpoint=tmp_path)["mean"].equals(first)


@pytest.mark.parametrize("name", ["cell0-block0.npz", "cell1-block2.npz"])
@pytest.mark.parametrize("source", ["seed", "estimator", "position", "earlier format"])
def test_a_foreign_block_is_run_again(tmp_path, name, source):
    mine, other = tmp_path / "mine", tmp_path / "other"
    whole = study().run(checkpoint=mine)
    if source == "position":
        shutil.copy(mine / "cell0-block1.npz", mine / name)
    elif source == "earlier format":
        with np.load(mine / "cell0-block1.npz") as block:
            np.savez(mine / name, keys=block["keys"], values=block["values"])
    else:
        doubled = {"estimators": lambda b, m, r: lt.Estimate("duration", "zero", b.n, truth=0)}
        study(**{"seed": 1} if source == "seed" else doubled).run(checkpoint=other)
        shutil.copy(other / name, mine)
    with pytest.warns(lt.LifetestWarning, match=f"not this study's own.*{name}"):
        assert study().run(checkpoint=mine).equals(whole)
    assert study().run(checkpoint=mine).equals(whole)


def test_blocks_from_before_a_folder_was_emptied_are_foreign(tmp_path):
    study(estimators=constant).run(checkpoint=tmp_path)
    old = contents(tmp_path)
    for path in tmp_path.glob("*.npz"):
        path.unlink()
    whole = study().run(checkpoint=tmp_path)
    (tmp_path / "cell0-block1.npz").write_bytes(old["cell0-block1.npz"])
    with pytest.warns(lt.LifetestWarning, match="not this study's own"):
        assert study().run(checkpoint=tmp_path).equals(whole)


def test_a_damaged_block_is_run_again(tmp_path):
    whole, path = study().run(checkpoint=tmp_path), tmp_path / "cell0-block0.npz"
    sound = path.read_bytes()
    for content in (b"", sound[:200], sound + b"x", sound[:10] + b"\xff" + sound[11:]):
        path.write_bytes(content)
        with pytest.warns(lt.LifetestWarning, match=r"is damaged.*cell0-block0\.npz"):
            assert study().run(checkpoint=tmp_path).equals(whole)


@pytest.mark.parametrize("name", [".DS_Store", "Thumbs.db", "desktop.ini", "._cell0-block0.npz"])
def test_a_stray_file_is_no_obstacle(tmp_path, name):
    (tmp_path / name).write_text("stray")
    assert study().run(checkpoint=tmp_path).equals(study().run(checkpoint=tmp_path))
    assert (tmp_path / name).read_text() == "stray"


def test_foreign_folders_and_newer_formats_are_left_alone(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(ValueError, match="not a checkpoint"):
        study().run(checkpoint=tmp_path)
    for version, message in [(4, "format version 4"), (3, "damaged"), ("x", "damaged")]:
        header = {"format": "lifetest-checkpoint", "version": version}
        (tmp_path / "study.json").write_text(json.dumps(header))
        with pytest.raises(ValueError, match=message):
            study().run(checkpoint=tmp_path)
    assert sorted(contents(tmp_path)) == ["study.json", "thesis.tex"]
