"""Studies whose checkpoints are stored in `tests/data/checkpoints`, a folder for each format.

To record a format, put the `lib` of a release that writes it first on the path, and name a folder:

    PYTHONPATH=RELEASE/lib python tests/support/checkpointed.py tests/data/checkpoints/v1
"""

import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import lifetest as lt
from released import DESIGNS, MODELS, PRIOR, LinearHazard

SAMPLE = lt.Sample.type2([0.2, 0.5, 0.9, 1.4], n=6)
SIZES = {"X": 4, "Y": 5}


@dataclass(frozen=True)
class Noted(lt.TypeII):
    operator: str = "night shift"


def reading(value):
    def estimator(batch, model, rng):
        assert value is not None
        return lt.Estimate("noise", "zero", rng.normal(size=batch.size), truth=0)

    return estimator


def study(value=0, designs=DESIGNS[2], models=MODELS[1], **changes):
    return lt.Study(designs, models, reading(value), **{"replicates": 3} | changes)


def inputs():
    """One of everything that holds no private state."""
    joint = lt.datasets.load("bladder").censor(60)
    return [
        *DESIGNS,
        *MODELS,
        *(lt.Survival(2), lt.Hazard(2), lt.Quantile(0.1)),
        *(lt.SurvivalDifference(2), lt.QuantileRatio()),
        *(PRIOR, lt.BetaPrior(2, 3), lt.SquaredError(), lt.Linex(1), lt.GeneralEntropy(1)),
        *(SAMPLE, lt.Sample([1, 2, 3], [1, 0, 1]), joint, joint["X"]),
        *(lt.JointTypeII(SIZES, 5), lt.JointProgressive(SIZES, [2, 0, 4])),
        *(lt.Interval(1.0, 2.0, 0.9, "wald", "beta"), lt.kaplan_meier(SAMPLE), lt.ttt(SAMPLE)),
        *(lt.fit, lt.Weibull, lt.planning, MODELS[1].survival),
    ]


def results(sample=SAMPLE):
    """The results that version 1 described by their private state."""
    removed = [int(sample.n), 2, 0, 1]
    return {
        "Posterior": lambda: lt.posterior(sample, lt.Weibull, PRIOR),
        "Draws": lambda: lt.Draws(lt.Weibull(sample.time, sample.time + 1)),
        "History": lambda: lt.em_stopped_early(sample, lt.Lomax, 2, start=lt.Lomax(2, 0.1)),
        "Forecast": lambda: lt.planning.forecast(lt.TypeII(int(sample.n), 3), MODELS[0]),
        "Region": lambda: lt.fit(sample, lt.Weibull).region(),
        "RemovalFit": lambda: lt.fit_removals(removed),
        "RemovalPosterior": lambda: lt.removal_posterior(removed, lt.BetaPrior(2, 2)),
    }


STUDIES = {
    "inputs": lambda: study(inputs()),
    "own": lambda: study(0, Noted(9, 4), LinearHazard(0.1, 8)),
    "labelled": lambda: study(0, {"short": DESIGNS[1]}, {"wear": MODELS[1]}),
    "joint": lambda: study(0, lt.JointTypeII(SIZES, 5), [{"X": MODELS[0], "Y": MODELS[2]}]),
} | {name: lambda make=make: study(make()) for name, make in results().items()}


def fitted_study(family, part, end=6.0):
    """A study in which one part holds a fitted model, or a figure computed from it."""
    times = [0.1, 0.15, 0.3, 0.5, 0.9, 1.4, 2.2, end]
    times = [3 + t for t in times] if family is lt.Gompertz else times
    found = lt.fit(lt.Sample(times), family).model
    other = found if part == "estimators" else MODELS[1]

    def estimator(batch, model, rng):
        yield lt.Estimate("MLE", "beta", lt.fit(batch, lt.Weibull).params["beta"], truth=1)
        yield lt.Estimate("first", "S", other.survival(1 + batch.time[:, 0]), truth=1)

    design = lt.TypeI(12, found.quantile(0.1)) if part == "designs" else lt.TypeII(12, 9)
    model = found if part == "models" else lt.Weibull(1, 0.5)
    return lt.Study(design, model, estimator, replicates=8, block=4)


FITTED = {
    f"fitted-{part}": partial(fitted_study, family, part)
    for family, part in [(lt.Lomax, "models"), (lt.Gompertz, "designs"), (lt.BurrXII, "estimators")]
}


def editable(scale=300, c=1 / 3, level=0.9, prior=1, **changes):
    """Under Type-II censoring the scale moves only the posterior's interval."""

    def estimator(batch, model, rng):
        fit = lt.fit(batch, lt.Weibull)
        ends = fit.interval("beta", level=level)
        yield lt.Estimate("MLE", "beta", fit.params["beta"], ends, loss=lt.Linex(c))
        post = lt.posterior(batch, lt.Weibull, lt.GammaPrior(alpha=(prior, 1e4), beta=(1, 1)))
        yield lt.Estimate("Bayes", "beta", interval=post.interval("beta"))

    settings = {"designs": [lt.TypeII(20, 8), lt.TypeII(9, 5)], "replicates": 4, "block": 2}
    settings |= {"models": lt.Weibull(scale**-2.0, 2), "estimators": estimator}
    return lt.Study(**settings | changes)


STUDIES["editable"] = editable

if __name__ == "__main__":
    for name, make in (STUDIES | FITTED).items():
        if not (folder := Path(sys.argv[1], name)).exists():
            make().run(checkpoint=folder)
