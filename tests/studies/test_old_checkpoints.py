"""Stored checkpoints resume. Those of version 1 were written by the release d4f504b itself."""

import dataclasses
import json
import shutil

import numpy as np
import pytest

import checkpointed
import lifetest as lt
from checkpointed import FITTED, STUDIES, results, study
from oracles import DATA

pytestmark = pytest.mark.filterwarnings("error::lifetest.LifetestWarning")
WHOLE = [name for name in STUDIES if name not in results()]


@pytest.fixture
def resume(tmp_path, monkeypatch):
    def refuse(*args):
        raise AssertionError("A stored block was run again.")

    def run(study, version, name):
        folder = tmp_path / "copy"
        shutil.copytree(DATA / "checkpoints" / f"v{version}" / name, folder, dirs_exist_ok=True)
        table = study.run(checkpoint=folder)
        assert json.loads((folder / "study.json").read_text())["version"] == version
        with np.load(folder / "cell0-block0.npz") as block:
            assert table["mean"].item() == pytest.approx(block["values"][0, 0].mean())

    monkeypatch.setattr(lt.Study, "_run_block", refuse)
    return run


def add_field(monkeypatch, cls, default):
    field = dataclasses.fields(dataclasses.make_dataclass("New", [("later", object, default)]))[0]
    monkeypatch.setitem(cls.__dataclass_fields__, "later", field)
    monkeypatch.setattr(cls, "later", default, raising=False)


@pytest.mark.parametrize("name", STUDIES)
def test_version_2_resumes(resume, name):
    resume(STUDIES[name](), 2, name)


@pytest.mark.parametrize("name", WHOLE)
def test_version_1_resumes(resume, name):
    resume(STUDIES[name](), 1, name)


@pytest.mark.parametrize("name", results())
def test_version_1_resumes_on_what_can_be_checked(resume, name):
    value = results()[name]()
    with pytest.warns(lt.LifetestWarning, match=f"estimators cannot be checked.*{name}"):
        resume(study(value), 1, name)
    with pytest.raises(ValueError, match=r"differs in its models and seed\."):
        resume(study(value, models=lt.Weibull(1, 1), seed=1), 1, name)


@pytest.mark.parametrize("name", results())
def test_version_2_tells_one_result_from_another(resume, name):
    other = results(lt.Sample.type2([0.2, 0.5, 0.9, 1.5], n=7))[name]()
    with pytest.raises(ValueError, match="differs in its estimators"):
        resume(study(other), 2, name)


@pytest.mark.parametrize("version", [1, 2])
def test_another_study_is_refused(resume, version):
    with pytest.raises(ValueError, match=r"differs in its estimators\."):
        resume(study(checkpointed.inputs()[:1]), version, "inputs")
    changed = study(0, checkpointed.Noted(9, 4, operator="day"), checkpointed.LinearHazard(0.1, 9))
    with pytest.raises(ValueError, match=r"differs in its designs and models\."):
        resume(changed, version, "own")


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("name", WHOLE)
def test_new_fields_and_printing_orphan_nothing(resume, monkeypatch, version, name):
    defaults = {lt.Survival: 0.0, lt.Interval: np.nan, lt.Sample: None, lt.GammaPrior: ()}
    for cls, default in (defaults | {lt.TypeII: "both"}).items():
        add_field(monkeypatch, cls, default)
    monkeypatch.setattr(lt.Family, "__repr__", lambda self: f"shape {self.beta}")
    monkeypatch.setattr(lt.Family.__repr__, "__module__", "lifetest.families.base")
    monkeypatch.setattr(lt.TypeII, "__repr__", lambda x: f"TypeII(n={x.n}, m={x.m}, later='both')")
    resume(STUDIES[name](), version, name)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("cls", "default", "value"),
    [(lt.Survival, 0.0, 10.0), (lt.Sample, None, np.ones(3)), (lt.Interval, "both", "lower")],
)
def test_a_new_field_counts_once_it_is_used(resume, monkeypatch, version, cls, default, value):
    add_field(monkeypatch, cls, default)
    monkeypatch.setattr(cls, "later", value)
    with pytest.raises(ValueError, match="differs in its estimators"):
        resume(STUDIES["inputs"](), version, "inputs")


@pytest.fixture(params=FITTED)
def fitted(request, tmp_path):
    """A study that holds a fit, whose last digits were different in the release that stored it."""
    shutil.copytree(DATA / "checkpoints" / "v1" / request.param, tmp_path, dirs_exist_ok=True)
    (tmp_path / "cell0-block1.npz").unlink()
    return FITTED[request.param]


def test_a_study_of_a_fitted_model_resumes_and_keeps_its_blocks(fitted, tmp_path):
    stored = (tmp_path / "cell0-block0.npz").read_bytes()
    table = fitted().run(checkpoint=tmp_path)
    assert table["mean"].tolist() == pytest.approx(fitted().run()["mean"].tolist())
    assert (tmp_path / "cell0-block0.npz").read_bytes() == stored


@pytest.mark.parametrize("migrated", [False, True])
def test_a_fit_of_other_data_is_another_study(fitted, tmp_path, migrated):
    if migrated:
        fitted().run(checkpoint=tmp_path)
    with pytest.raises(ValueError, match=f"differs in its {fitted.args[1]}"):
        fitted(end=12.0).run(checkpoint=tmp_path)


def test_version_2_allows_for_the_last_digits_of_a_fit_but_not_for_an_edit(tmp_path):
    make = FITTED["fitted-models"]
    first = make().run(checkpoint=tmp_path)
    assert make(end=6.0 + 1e-9).run(checkpoint=tmp_path).equals(first)
    [inner] = make().estimators
    edited = lt.Study(make().designs, make().models, lambda *x: inner(*x), replicates=8, block=4)
    with pytest.raises(ValueError, match="differs in its .*estimators"):  # though it gives the same
        edited.run(checkpoint=tmp_path)


def test_blocks_added_after_a_replay_belong_to_the_study_that_added_them(tmp_path):
    def estimator(batch, model, rng):
        return lt.Estimate("MLE", "beta", lt.fit(batch, lt.Weibull).params["beta"])

    def make(beta):
        models = [lt.Weibull(1, 2), lt.Weibull(1, beta)]
        return lt.Study(lt.TypeII(5, 3), models, estimator, replicates=3)

    make(1 / 3).run(checkpoint=tmp_path)
    (tmp_path / "cell1-block0.npz").unlink()
    make(2 / 3).run(checkpoint=tmp_path)  # nothing stored depends on that model
    with pytest.raises(ValueError, match="differs in its models"):
        make(1 / 3).run(checkpoint=tmp_path)
