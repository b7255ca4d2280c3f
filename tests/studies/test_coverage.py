"""The coverage study: its designs, its survival times and its table."""

import numpy as np
import pytest

import lifetest as lt
from lifetest.intervals.methods import METHODS
from lifetest.studies import coverage, field, tails


@pytest.mark.parametrize(
    ("kind", "table", "label"),
    [
        ("Chen Type-II", "chen_table6", "n={n}, m={m}"),
        ("Lomax binomial", "binomial_table2", "n={n}, m={m}"),
        ("Lomax joint", "joint_table10", "n={m}+{n}, r={r}"),
    ],
)
def test_the_designs_include_those_of_the_printed_tables(kind, table, label):
    printed = {label.format(**row) for row in lt.datasets.printed(table).to_dict("records")}
    assert {d for part in coverage.study() if kind in part.models for d in part.designs} >= printed


def test_survival_is_taken_within_most_tests():
    for part in coverage.study()[:10]:  # those on the papers' designs
        (model,) = part.models.values()
        for design in part.designs.values():
            batch = design.simulate(model, size=200, rng=1)
            batch = batch.pooled() if isinstance(model, dict) else batch
            assert np.mean(batch.duration > coverage.survival_time(design, model)) > 0.7


def test_the_featured_designs_measure_every_method():
    parts = coverage.study(4, grids=False, calibration=19, resamples=39)
    methods = set(parts[0].run()["method"])
    assert methods >= {*METHODS, "posterior", "HPD"}


def test_every_cell_for_the_tails_expects_five_failures():
    for kind, (model, designs) in tails.kinds().items():
        for label, design in designs.items():
            batch = design.simulate(model, size=2000, rng=1)
            groups = batch.groups.values() if isinstance(model, dict) else [batch]
            assert min(group.failures.mean() for group in groups) > 4.8, (kind, label)


@pytest.mark.slow
def test_the_field_parts_are_included_with_seeds_of_their_own():
    parts = coverage.study(4)
    by_kind = {kind: part for part in parts for kind in part.models}
    assert field.kinds().keys() <= by_kind.keys()
    assert len({part.seed for part in parts}) == len(parts)
    assert set(by_kind["Weibull inspected"].run()["target"]) == {"failures", "B10", "beta"}
    for model, designs in field.kinds().values():
        for design in designs.values():
            assert lt.planning.forecast(design, model, size=10).failures > 5
