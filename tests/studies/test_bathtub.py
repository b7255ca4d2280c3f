"""The Chen study runs the paper's grid, and its samplers agree with the exact posterior."""

import numpy as np
import pytest

import lifetest as lt
from lifetest.studies import bathtub


def test_the_grid_is_that_of_table_6():
    printed = lt.datasets.printed("chen_table6")[["n", "m"]].drop_duplicates().to_numpy().tolist()
    study = bathtub.study()
    assert [[design.n, design.m] for design in study.designs.values()] == printed
    assert list(study.designs) == [f"n={n}, m={m}" for n, m in printed]


def test_every_sampler_reproduces_the_exact_posterior():
    table = bathtub.study(40, designs=[(30, 21)], draws=4000, rejection_draws=4000).run()
    figures = table.set_index(["method", "target"])[["mean", "width"]].sort_index()
    for method in ("conditional", "independence", "rejection"):
        np.testing.assert_allclose(figures.loc[method], figures.loc["exact posterior"], rtol=0.015)
    assert (table["coverage"].dropna() >= 0.8).all()
    assert (table["no_estimate"].dropna() == 0).all()


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ({"designs": (20, 10)}, "give pairs"),
        ({"designs": []}, "give pairs"),
        ({"designs": [(10, 20)]}, "at most 10 failures"),
        ({"draws": 0}, "whole number"),
    ],
)
def test_bad_sizes_are_explained(sizes, message):
    with pytest.raises(ValueError, match=message):
        bathtub.study(**sizes)
