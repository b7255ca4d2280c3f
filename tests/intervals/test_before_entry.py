"""Figures that involve ages before the first entry say so."""

import warnings

import pytest

import lifetest as lt

TIME, ENTRY = [12, 14, 15, 17, 18, 21, 22, 25], [10, 10, 11, 12, 10, 13, 15, 11]
LATE = lt.Sample(TIME, entry=ENTRY)
STRESSED = lt.Sample(TIME, entry=ENTRY, covariates={"load": [1, 2] * 4})
RESULTS = {
    "fit": lambda: lt.fit(LATE, lt.Weibull),
    "posterior": lambda: lt.posterior(LATE, lt.Exponential),
    "regression": lambda: lt.fit(STRESSED, lt.Weibull, terms={"load": "linear"}).at(load=1),
    "modes": lambda: lt.fit_modes(lt.Sample(TIME, entry=ENTRY, mode=[*"ab"] * 4), lt.Exponential),
}


@pytest.mark.slow
@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_every_kind_of_result_says_so(make):
    result = make()
    for target in (lt.Survival(5), lt.Hazard(5), lt.Survival([5, 20])):
        with pytest.warns(lt.LifetestWarning, match="before age 10") as caught:
            result.estimate(target)
        assert len(caught) == 1
    for target in (lt.Survival(5), lt.Survival(20), lt.Survival(20, age=9), lt.Quantile(0.5)):
        assert "before age 10" in result.interval(target).note
    with warnings.catch_warnings(action="error"):
        for target in (lt.Survival(20, age=10), lt.Hazard(12)):
            result.estimate(target)
            assert "watched" not in result.interval(target).note


def test_one_unit_watched_from_new_is_enough():
    fit = lt.fit(lt.Sample(TIME, entry=[0, *ENTRY[1:]]), lt.Weibull)
    with warnings.catch_warnings(action="error"):
        fit.estimate(lt.Survival(5))
    assert "watched" not in fit.interval(lt.Survival(5)).note
