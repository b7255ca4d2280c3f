"""What a release offers, in a form that can be recorded once and compared ever after.

To record a release, put its `lib` first on the path and name a new folder:

    PYTHONPATH=RELEASE/lib python tests/support/released.py RELEASE tests/data/released/COMMIT

The programs here were written against d4f504b, and are run for every release. What a later release
added is in a file of its own, which `ADDED` lists.
"""

import argparse
import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import pkgutil
import re
import sys
import warnings
from pathlib import Path

import numpy as np

import lifetest as lt
from lifetest.cli import main

ADDED = {"d4f504b": None, "962d4db": "released_field"}


def added(commit):
    """The programs for what the release added. An earlier release could not import them."""
    return ADDED[commit] and importlib.import_module(ADDED[commit])


# ---- Names and signatures


def parameters(function):
    """Name, kind and default of each parameter; None if there is no signature to keep."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def attributes(cls):
    """The public fields, properties and methods of a class, the last with their parameters."""
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    special = {"__call__", "__getitem__", "__iter__", "__len__"}
    found = {field.name: None for field in fields if field.name[0] != "_"}
    for name in dir(cls):
        if name[0] != "_" or name in special:
            member = getattr(cls, name)
            found[name] = parameters(member) if inspect.isroutine(member) else None
    return found


def surface(page):
    """Every name on the API page, at the path where it is listed."""
    found = {}
    for kind, path, result in re.findall(r"\.\. auto(\w+):: ([\w.]+)(\(\))?", page):
        thing = pkgutil.resolve_name(path)
        listed = {path: thing}
        if kind == "module":
            listed = {f"{path}.{name}": getattr(thing, name) for name in thing.__all__}
        for name, one in listed.items():
            # Users receive results and do not construct them.
            made_for_users = result or name.endswith("Forecast")
            found[name] = {
                "parameters": parameters(one) if callable(one) and not made_for_users else None,
                "attributes": attributes(one) if isinstance(one, type) else {},
            }
    return found


# ---- Programs


class LinearHazard(lt.Family):
    """A user's own family: the linear hazard alpha (1 + beta t)."""

    formula = "t + beta t^2 / 2"
    beta_is_rate = True
    unbounded_at_zero = False

    @staticmethod
    def log_G(t, beta):
        return np.log(t) + np.log1p(beta * t / 2)

    @staticmethod
    def log_g(t, beta):
        return np.log1p(beta * t)

    @staticmethod
    def log_time(log_G, beta):
        return np.log(2) + log_G - np.log1p(np.sqrt(1 + 2 * beta * np.exp(log_G)))

    def conventional(self):
        return {"intercept": self.alpha, "slope": self.alpha * self.beta}


MODELS = [
    lt.Exponential(0.5),
    lt.Weibull(0.5, 1.5),
    lt.Lomax(0.8, 2),
    lt.Chen(0.1, 0.5),
    lt.Gompertz(0.2, 1),
    lt.BurrXII(0.7, 2),
    LinearHazard(0.1, 8),
]
DESIGNS = [
    lt.Complete(4),
    lt.TypeI(6, 1.0),
    lt.TypeII(9, 4),
    lt.Progressive([2, 0, 3]),
    lt.BinomialRemovals(9, 4, 0.4),
    lt.HybridTypeI(9, 4, 0.7),
    lt.HybridTypeII(9, 3, 0.7),
    lt.ProgressiveHybrid([2, 0, 3], 0.7),
    lt.AdaptiveProgressive([2, 1, 3], 0.4),
]
PRIOR = lt.GammaPrior(alpha=(2, 2), beta=(2, 1))
TARGETS = [lt.Survival(1.0), lt.Hazard(1.0), lt.Quantile(0.1)]


def simulations():
    for design in DESIGNS:
        batch = design.simulate(MODELS[2], size=2, rng=1)
        yield repr(design), [batch.time, batch.failed, batch.withdrawn]
    sizes, pair = {"X": 4, "Y": 5}, {"X": MODELS[1], "Y": MODELS[2]}
    for design in (lt.JointTypeII(sizes, 5), lt.JointProgressive(sizes, [2, 0, 4])):
        pooled = design.simulate(pair, size=2, rng=1).pooled()
        yield repr(design), [pooled.time, pooled.failed, pooled.withdrawn]
    for model in MODELS:
        yield type(model).__name__, [model.sample(3, rng=1), *model.conventional().values()]


def fits():
    for model in MODELS:
        family, name = type(model), type(model).__name__
        fit = lt.fit(lt.TypeII(40, 30).simulate(model, rng=3), family)
        yield name, [*fit.params.values(), fit.loglik, fit.aic, fit.covariance()]
        for method in ("profile", "wald", "wald-log", "exact"):
            ends = [[*fit.interval(target, method)] for target in [*family.parameters, *TARGETS]]
            yield f"{name} {method}", ends
        yield f"{name} prediction", [*lt.predict(fit), *lt.predict(fit, "next")]
        if family is LinearHazard:
            continue  # some resamples peak at infinite beta, and rounding decided their verdicts
        for method in ("bootstrap", "bootstrap-t"):
            yield f"{name} {method}", [*fit.interval(TARGETS[0], method, size=99, rng=1)]
        yield f"{name} goodness", [*lt.goodness_of_fit(fit, size=49, rng=1).p_value.values()]


def posteriors():
    for model in MODELS:
        sample = lt.TypeII(40, 30).simulate(model, rng=3)
        post, name = lt.posterior(sample, type(model), PRIOR), type(model).__name__
        losses = [None, lt.Linex(0.5), lt.GeneralEntropy(0.5)]
        yield name, [[post.estimate("alpha", x), post.risk("alpha", x)] for x in losses]
        yield f"{name} intervals", [[*post.interval(target)] for target in TARGETS]
        yield f"{name} Lindley", [lt.lindley(lt.fit(sample, type(model)), PRIOR).estimate("alpha")]
    for method in ("conditional", "rejection", "independence", "random-walk", "importance"):
        yield method, [post.draw(400, method, rng=1).estimate("beta")]


def others():
    joint = lt.datasets.load("bladder").censor(60)
    both = lt.fit(joint, lt.Weibull)
    for method in ("profile", "wald"):
        yield f"contrast {method}", [*both.interval(lt.QuantileRatio(), method)]
    test = lt.equality_test(joint, lt.Weibull, size=49, rng=1)
    yield "equality", [test.statistic, test.p_value]
    path = lt.em_stopped_early(joint["X"], lt.Lomax, 5, start=lt.Lomax(2, 0.1))
    yield "early EM", [*path.last.params.values(), path.loglik]
    removed = [2, 5, 2, 0, 1, 0]
    post = lt.removal_posterior(removed, lt.BetaPrior(2, 2))
    yield "removals", [*lt.fit_removals(removed).interval("p"), *post.interval("p", "hpd")]
    for design in DESIGNS:
        forecast = lt.planning.forecast(design, MODELS[1], size=50, rng=1)
        yield f"forecast {design!r}", [forecast.duration, forecast.no_mle, forecast.information]


PROGRAMS = simulations, fits, posteriors, others


def numbers(programs):
    """The results of seeded programs, each as a flat list."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lt.LifetestWarning)
        return {
            f"{program.__name__}: {label}": np.hstack([np.ravel(x) for x in values]).tolist()
            for program in programs
            for label, values in program()
        }


# ---- The command


def command(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([str(argument) for argument in arguments]) == 0
    return printed.getvalue()


def flags():
    """Each command's flags, with their defaults and how many values they take."""
    found = {}

    def record(parser, *args, **options):
        (commands,) = (x for x in parser._actions if isinstance(x.choices, dict))
        for name, one in commands.choices.items():
            for action in one._actions:
                facts = [type(action).__name__, str(action.default), list(action.choices or ())]
                found[f"{name} {(action.option_strings or [action.dest])[-1]}"] = facts
        raise KeyboardInterrupt

    original, argparse.ArgumentParser.parse_args = argparse.ArgumentParser.parse_args, record
    try:
        main([])
    finally:
        argparse.ArgumentParser.parse_args = original
    return found


#: For each report, a data set and the flags: every family, and two groups.
REPORTS = {
    **{x: ("generator_fans", f"--family {x}") for x in ("exponential", "weibull", "lomax")},
    **{x: ("aarset", f"--family {x}") for x in ("chen", "gompertz")},
    "burrxii": ("insulating_fluid_34kv", "--family burrxii"),
    "groups": ("bladder", "--family lomax"),
}


def report(data, options):
    text = command("fit", lt.datasets.path(f"{data}.csv"), *options.split(), "--json")
    return json.loads(text) | {"file": data, "lifetest_version": "any"}


# ---- Checkpoints

PILOT = lt.Sample.type2([0.2, 0.5, 0.9], n=5)
LATE, PILOT_FIT = lt.Survival(0.5), lt.fit(PILOT, lt.Weibull)


def own_estimator(batch, model, rng):
    fit = lt.fit(batch, type(model), fixed={"beta": PILOT_FIT.params["beta"]})
    yield lt.Estimate("MLE", LATE, fit.estimate(LATE), fit.interval(LATE))
    post = lt.posterior(batch, type(model), PRIOR)
    yield lt.Estimate("Bayes", "alpha", post.estimate("alpha") + PILOT.n)


def studies(commit):
    """Each built-in study, as small as it can be made, and users' own."""
    return (added(commit).studies() if ADDED[commit] else {}) | {
        "chen": lt.studies.define(
            "chen", replicates=2, designs=[(20, 10)], draws=40, rejection_draws=20
        ),
        "binomial": lt.studies.define("binomial", replicates=2),
        "joint": lt.studies.define("joint", replicates=2, draws=20, resamples=39),
        "coverage": lt.studies.define("coverage", replicates=2, grids=False)[0],
        "own": lt.Study(DESIGNS[1:], [LinearHazard(0.1, 8)], own_estimator, replicates=2),
    }


def layout():
    """The seed, block size and cells of each part of each study. Blocks are stored by position."""
    found = {}
    for name in ("chen", "binomial", "joint", "coverage"):
        parts = lt.studies.define(name)
        for i, part in enumerate(parts if isinstance(parts, list) else [parts]):
            cells = [f"{design}; {model}" for design in part.designs for model in part.models]
            found[f"{name} {i}"] = [part.seed, part.block, part.replicates, *cells]
    return found


def means(table):
    return [len(table), *table[["mean", "width"]].mean()]


def record(release, folder):
    assert Path(lt.__file__).is_relative_to(release.resolve()), "Put the release first on the path."
    folder.mkdir(parents=True)
    more = added(folder.name)
    parts = {
        "surface": surface((release / "book/reference/api.md").read_text(encoding="utf-8")),
        "numbers": numbers(more.PROGRAMS if more else PROGRAMS),
        "flags": flags(),
        "reports": {x: report(*case) for x, case in (more.REPORTS if more else REPORTS).items()},
    }
    if more:
        parts["simulated"], parts["layout"] = numbers([more.simulated]), layout()
        parts["exports"] = {"lifetest": lt.__all__}
        command("study", "binomial", "--replicates=2", "--workers=1", "--out", folder / "results")
    for name, part in parts.items():
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(one)}" for key, one in part.items())
        (folder / f"{name}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
    for name, study in studies(folder.name).items():
        table = study.run(checkpoint=folder / "checkpoints" / name)
        (folder / "checkpoints" / f"{name}.json").write_text(json.dumps(means(table)))


if __name__ == "__main__":
    record(*map(Path, sys.argv[1:]))
