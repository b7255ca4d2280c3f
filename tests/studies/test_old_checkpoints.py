"""Checkpoints of format versions 1 and 2, which the releases themselves wrote."""

import json
import shutil
import warnings

import numpy as np
import pytest

import lifetest as lt
from checkpointed import FITTED, STUDIES, editable
from lifetest.cli import main
from lifetest.studies.blocks import decode, encode
from oracles import DATA

pytestmark = pytest.mark.filterwarnings("error::lifetest.LifetestWarning")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def alter(path, line, field, replicates=slice(None), factor=0.9):
    """Make a block one that its release got wrong."""
    with np.load(path) as block:
        keys, values = block["keys"], block["values"]
    values[line, field, replicates] *= factor
    np.savez(path, keys=keys, values=values)


@pytest.fixture(params=["v1", "v2"])
def copy(request, tmp_path):
    return lambda name: shutil.copytree(
        DATA / "checkpoints" / request.param / name, tmp_path / name
    )


@pytest.mark.parametrize("name", STUDIES | FITTED)
def test_a_finished_checkpoint_opens_whole_and_unchanged(copy, name):
    stored = contents(folder := copy(name))
    table = (STUDIES | FITTED)[name]().run(checkpoint=folder)
    values = [decode(stored[x])[0].values[0, 0] for x in sorted(stored) if x.startswith("cell0")]
    assert table["mean"][0] == np.hstack(values).mean()
    assert contents(folder) == stored


def test_an_unfinished_one_keeps_its_blocks_and_then_knows_them(copy):
    folder = copy("editable")
    (folder / "cell1-block1.npz").unlink()
    blocks = {path: path.read_bytes() for path in folder.glob("*.npz")}
    table = editable().run(checkpoint=folder)
    assert table["width"].tolist() == pytest.approx(editable().run()["width"].tolist())
    assert json.loads((folder / "study.json").read_text())["version"] == 3
    assert editable().run(checkpoint=folder).equals(table)
    assert blocks == {path: path.read_bytes() for path in blocks}
    shutil.copy(folder / "cell0-block0.npz", folder / "cell0-block1.npz")
    with pytest.warns(lt.LifetestWarning, match="not this study's own"):
        editable().run(checkpoint=folder)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"scale": 70}, "the lower end of 'Bayes'"),
        ({"c": 2 / 3}, "the loss of 'MLE'"),
        ({"level": 0.95}, "the lower end of 'MLE'"),
        ({"prior": 2}, "the lower end of 'Bayes'"),
        ({"seed": 1}, "its seed"),
        ({"designs": lt.TypeII(20, 8)}, "more designs"),
        ({"designs": [lt.TypeII(20, 8), lt.TypeII(9, 6)]}, "the value of 'MLE'.*m=6"),
    ],
)
def test_an_edited_study_is_refused(copy, edit, cause):
    stored = contents(folder := copy("editable"))
    with pytest.raises(ValueError, match=f"different study: .*{cause}"):
        editable(**edit).run(checkpoint=folder)
    assert contents(folder) == stored


@pytest.mark.parametrize("name", FITTED)
def test_a_fit_of_other_data_is_another_study(copy, name):
    with pytest.raises(ValueError, match="different study"):
        FITTED[name](end=12.0).run(checkpoint=copy(name))


def test_no_flipped_bit_changes_a_block_unnoticed():
    old = (DATA / "checkpoints" / "v2" / "own" / "cell0-block0.npz").read_bytes()
    block, _ = decode(old)
    new, rng = encode(block, "here"), np.random.default_rng(1)

    def flipped(content):
        for i in range(len(content)):
            yield decode(
                content[:i] + bytes([content[i] ^ 1 << rng.integers(8)]) + content[i + 1 :]
            )

    assert decode(new)[1] == "here"
    assert not any(flipped(new))
    for found, _ in filter(None, flipped(old)):  # such as a bit of the archive's date
        np.testing.assert_array_equal(found.values, block.values)
        np.testing.assert_array_equal(found.keys, block.keys)


def earlier(study, folder):
    """Store a study in the layout of version 2."""
    study.run(checkpoint=folder)
    for probe in folder.glob("*.probe"):
        probe.unlink()
    for path in folder.glob("*.npz"):
        block, _ = decode(path.read_bytes())
        np.savez(path, keys=block.keys, values=block.values)
    header = json.loads((folder / "study.json").read_text())
    (folder / "study.json").write_text(json.dumps(header | {"version": 2}))


def bounds(method):
    def estimator(batch, model, rng):
        fit = lt.fit(batch, lt.Weibull)
        return lt.Estimate(method, "beta", fit.params["beta"], fit.interval("beta", method))

    designs = [lt.TypeII(9, m) for m in (4, 5, 6)]
    return lt.Study(designs, lt.Weibull(1, 2), estimator, replicates=100, block=50)


@pytest.mark.parametrize(
    ("method", "field", "replicates", "options"),
    [
        ("exact", 1, slice(None), {}),
        ("wald", 2, 7, {}),
        ("wald", 1, slice(None), {"keep_stored": True}),
    ],
    ids=["corrected interval", "odd replicate", "on request"],
)
def test_corrected_results_open_whole_and_never_mix(tmp_path, method, field, replicates, options):
    study = bounds(method)
    earlier(study, tmp_path)
    for name in ("cell0-block0", "cell0-block1", "cell1-block0"):
        alter(tmp_path / f"{name}.npz", 0, field, replicates)
    (tmp_path / "cell1-block1.npz").unlink()
    stored, today = contents(tmp_path), study.run()["width"]
    values = np.dstack([decode(stored[f"cell0-block{i}.npz"])[0].values for i in (0, 1)])
    if options:
        with pytest.raises(ValueError, match=r"under lifetest 0\.1\.0.*keep_stored"):
            study.run(checkpoint=tmp_path)
    for others in (1, 0):
        with pytest.warns(lt.LifetestWarning, match=rf"finished \(1\).*others \({others}\)"):
            table = study.run(checkpoint=tmp_path, **options)
        assert table["width"][0] == np.mean(values[0, 2] - values[0, 1]) != today[0]
        assert table["width"][1:].equals(today[1:])
        assert table.attrs["not_reproduced"] == ["TypeII(n=9, m=4) with Weibull(alpha=1, beta=2)"]
    assert (tmp_path / "cell1-block0.npz.old").read_bytes() == stored["cell1-block0.npz"]


def test_a_correction_excuses_no_estimate(tmp_path):
    earlier(bounds("exact"), tmp_path)
    alter(tmp_path / "cell0-block0.npz", 0, 0)
    with pytest.raises(ValueError, match="the value of 'exact'"):
        bounds("exact").run(checkpoint=tmp_path)


def test_the_commands_results_say_which_cells_were_not_reproduced(tmp_path, capsys):
    part = tmp_path / "kept" / "binomial-2" / "part0"
    shutil.copytree(DATA / "released" / "962d4db" / "checkpoints" / "binomial", part)
    alter(part / "cell0-block0.npz", 0, 0)
    command = ["study", "binomial", "--replicates=2", "--workers=1", "--quiet", f"--out={tmp_path}"]
    command.append(f"--checkpoint={tmp_path / 'kept'}")
    assert main(command) == 1
    assert "--keep-stored" in capsys.readouterr().err
    with warnings.catch_warnings(action="always", category=lt.LifetestWarning):
        assert main([*command, "--keep-stored"]) == 0
    assert capsys.readouterr().err.startswith("lifetest: warning: The checkpoint")
    (cell,) = lt.studies.load("binomial", tmp_path).attrs["not_reproduced"]
    assert cell.startswith("n=30, m=15")


def test_a_short_last_block_opens_whole(tmp_path):
    def stored(batch, model, rng):
        yield lt.Estimate("count", "alpha", np.arange(batch.size), (batch.n * 0, batch.n))

    designs = [lt.TypeII(20, 10), lt.TypeI(5, 0.1)]
    study = lt.Study(designs, lt.Exponential(2.0), stored, replicates=6, block=4, seed=1)
    table = study.run(checkpoint=shutil.copytree(DATA / "checkpoint-v1", tmp_path / "copy"))
    assert table[["mean", "width"]].to_numpy().tolist() == [[7 / 6, 20], [7 / 6, 5]]


@pytest.mark.parametrize("factor", [1.0001, np.nan], ids=["fifth digit", "no estimate"])
def test_a_mended_standard_error_or_verdict_is_no_edit(tmp_path, factor):
    earlier(bounds("wald"), tmp_path)
    alter(tmp_path / "cell0-block0.npz", 0, 2, slice(20), factor)
    with pytest.warns(lt.LifetestWarning, match=r"finished \(1\)"):
        assert len(bounds("wald").run(checkpoint=tmp_path).attrs["not_reproduced"]) == 1
