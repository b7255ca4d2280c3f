"""Programs written against the release 962d4db, which added field data. `released.py` runs them."""

import io

import numpy as np
import pandas as pd

import lifetest as lt

load = lt.datasets.load
B10 = lt.Quantile(0.1)
FAMILIES = [lt.Weibull, lt.Lognormal, lt.LogLogistic, lt.Gamma]
IN_USE = lt.Weibull(shape=2, scale=80_000)
HEATED = lt.LifeStress(IN_USE, {"celsius": 40}, {"celsius": "arrhenius"}, {"celsius": 0.6})
OVENS = lt.AcceleratedTest([lt.TypeI(12, 9000), lt.TypeII(10, 6)], celsius=[80, 120])
INSPECTED = lt.Inspections(60, [250, 500, 1000], removed=[5, 5])
WEAR = lt.Weibull(shape=2, scale=1000)
ARRHENIUS = {"celsius": "arrhenius"}


def columns(sample):
    return [
        x for x in (sample.lower, sample.time, sample.failed, sample.withdrawn) if x is not None
    ]


def designs():
    yield "inspections", columns(INSPECTED.simulate(WEAR, size=2, rng=1))
    sample = OVENS.simulate(HEATED, rng=1)
    yield "accelerated", [*columns(sample), sample.covariates["celsius"]]
    yield "from lists", columns(lt.Sample.from_lists([3, 1], [2, 5]))
    for model in (lt.Lognormal(mu=1, sigma=2), lt.LogLogistic(0.5, 2), lt.Gamma(shape=2, scale=3)):
        values = [model.sample(3, rng=1), model.hazard(2), model.time_at(1), lt.Mean()(model)]
        yield type(model).__name__, [*values, *model.params.values()]
    yield "life-stress", [*HEATED.at(celsius=80).conventional().values()]


def field_fits():
    """Right-censored, interval-censored, inspected once, and with late entry."""
    for data in ("generator_fans", "cracks", "turbine_wheels", "channing"):
        for family in FAMILIES[: 2 if data == "channing" else 4]:
            fit, name = lt.fit(load(data), family), f"{data} {family.__name__}"
            ends = [[*fit.interval(B10, method)] for method in ("profile", "wald-log")]
            yield name, [*fit.params.values(), fit.loglik, fit.standard_error("beta"), ends]


def bounds():
    sample = lt.TypeII(20, 12).simulate(WEAR, rng=2)
    fit = lt.fit(sample, lt.Weibull)
    targets = ["shape", "scale", lt.Mean(), lt.Survival(300, age=200), lt.Hazard(500)]
    for side in ("lower", "upper"):
        for method in ("profile", "wald"):
            yield f"{side} {method}", [[*fit.interval(x, method, 0.9, side=side)] for x in targets]
        yield f"{side} exact", [*fit.interval("beta", "exact", side=side)]
        yield f"{side} prediction", [*lt.predict(fit, side=side, units=10, rank=2)]
    yield "relative", [*fit.interval("beta", relative=0.2)]
    post = lt.posterior(sample, lt.Weibull)
    yield "default prior", [post.estimate("beta"), *post.interval(B10, side="lower")]
    post = lt.posterior(load("cracks"), lt.Lognormal)
    yield "integrated posterior", [post.estimate("beta"), *post.interval("beta")]


def regressions():
    cases = [("motorettes", ARRHENIUS, 130), ("insulating_fluid", {"kilovolts": "power"}, 20)]
    cases += [("motorettes", {"celsius": "linear"}, 130), ("channing", {"male": "factor"}, 1)]
    for data, terms, use in cases:
        ((column, term),) = terms.items()
        for family in FAMILIES[: 1 if data == "channing" else 2]:
            fit, name = lt.fit(load(data), family, terms=terms), f"{term} {family.__name__}"
            yield name, [*fit.params.values(), fit.loglik, fit.aic, *fit.interval("beta")]
            at = fit.at(**{column: use})
            yield f"{name} at", [at.estimate(B10), at.standard_error(B10), *at.interval(B10)]
    fit = lt.fit(load("insulating_fluid"), lt.Weibull, terms={"kilovolts": "power"})
    factor = lt.AccelerationFactor({"kilovolts": 30}, {"kilovolts": 20})
    yield "factor", [fit.estimate(factor), *fit.interval(factor), *fit.interval("kilovolts")]
    tests = lt.stress_tests(fit, size=0)
    yield "tests", [[*x.values()] for x in (tests.statistic, tests.df, tests.chi_square_p_value)]


def modes_and_fleets():
    sample = load("melanoma")
    modes, alive = lt.fit_modes(sample, lt.Weibull), lt.Survival(2000)
    yield "system", [modes.loglik, modes.aic, modes.estimate(alive), *modes.interval(alive)]
    yield "one mode", [*modes["other"].params.values(), modes.without("other").estimate(alive)]
    yield "incidence", [np.asarray(pd.DataFrame(modes.incidence([1000, 3000])), float)]
    yield "Aalen-Johansen", [lt.aalen_johansen(sample).loc["other", "incidence"]]
    fans = lt.fit(load("generator_fans"), lt.Weibull)
    forecast = lt.predict_failures(fans, within=2000, level=0.9, method="plug-in")
    yield "fleet", [forecast.expected, *forecast]


def checks():
    curve = lt.turnbull(load("turbine_wheels"))
    yield "Turnbull", [curve.left, curve.right, curve.mass, curve.loglik, curve(3000)]
    curve = lt.kaplan_meier(load("channing"), start=816)
    yield "Kaplan-Meier", [curve.survival[::20], *curve.interval(1000, side="lower")]
    band = lt.kaplan_meier(load("ball_bearings")).band()
    yield "band", [band.critical, band.lower, band.upper]
    ranking = lt.compare(load("ball_bearings"), size=0)
    yield "compare", [fit.aic for fit in ranking.fits.values()]


def plans():
    forecast = lt.planning.forecast(INSPECTED, WEAR)
    yield "inspections", [forecast.failures, forecast.information, *forecast.interval(B10)]
    forecast = lt.planning.forecast(OVENS, HEATED)
    yield "accelerated", [forecast.failures, forecast.log_standard_error(B10)]
    plan = lt.planning.best_levels(HEATED, B10, units=60, end=3000, highest=120)
    yield "levels", [[level.n for level in plan.design.plans], plan.value]
    yield "scheme", [lt.planning.best_scheme(10, 4, WEAR, B10).design.removed]
    plan = lt.planning.smallest_test(lambda n: lt.TypeII(n, n // 2), WEAR, "beta", ratio=2)
    yield "smallest", [plan.design.n, plan.value]
    test = lt.planning.demonstration_test(0.9, 0.9, failures=1, life=300, shape=2, units=10)
    yield "demonstration", [test.duration, test.chance_of_passing(WEAR)]


def conversions():
    sample = lt.convert.from_censored_data(lt.convert.to_censored_data(load("cracks")))
    for family in FAMILIES:
        yield family.__name__, [lt.convert.to_scipy(lt.fit(sample, family)).sf(1000)]


#: Each layout and option of the page on files.
FILES = {
    "marks": ("time\n120\n130+\n>140", {}),
    "left": ("time,status,count\n120,Left,2\n130,failed,1\n140,S,3", {}),
    "progressive": ("time,removed\n120,4\n130,0\n150,2", {}),
    "life table": ("time,failures,censored\n120,2,4\n130,1,0", {}),
    "bounds": ("lower,upper\n100,200\n,50\n300,\n70,70", {}),
    "last inspected": ("last inspected,time,status\n100,200,F\n100,200,S", {}),
    "inspected": ("time,failures\n200,3\n400,5", {"inspected": 50}),
    "once": ("time,a,failures\n200,40,3\n400,30,9", {"inspected_once": "a"}),
    "dates": (
        "a,b\n05/01/2020,03/02/2020\n06/01/2020,",
        {"start": "a", "end": "b", "closing": "2020-06-01", "date_order": "dmy"},
    ),
    "durations": ("time\n100:30:00\n4 days 06:30:00", {}),
    "modes": ("time,mode\n120,wear\n130,suspended\n140,surge", {}),
    "surpyval": ("x,c,n\n120,0,3\n130,1,2\n90,-1,2", {}),
    "lifelines": ("T,E\n120,1\n130,0", {}),
    "R": ("start,stop,event\n5,120,1\n0,130,0", {}),
    "legend": ("time,Status (0 = failed; 1 = running)\n120,0\n130,1", {"delimiter": ","}),
    "named": (
        "a,b,c,d,e,f\n10,20,5,x,1.5,7\n15,30,2,y,2.5,8",
        {"lower": "a", "upper": 2, "entry": "c", "mode": "d", "covariates": ["e"], "ignore": ["f"]},
    ),
    "coded": (
        "a,b,c\n10,2,3\n20,ok,1\n30,,2",
        {"time": 1, "status": "b", "count": "c", "failed": 2, "withdrawn": ["ok", ""]},
    ),
    "groups": ("time,a,b\n1,x,2\n2,y,0\n3,x,1\n4,y,1", {"group": "a", "removed": "b"}),
    "dressed": (
        "Zkouška\ntime;Temperature (°C)\n1,5;80\n2,5;120\nTotal;",
        {"header": 2, "skip": [5], "decimal": ",", "delimiter": ";", "encoding": "cp1250"},
    ),
}


def files():
    for label, (text, options) in FILES.items():
        sample = lt.read(io.BytesIO(text.encode(options.get("encoding", "utf-8"))), **options)
        if isinstance(sample, lt.JointSample):
            sample = sample["y"]
        entry = [] if sample.entry is None else [sample.entry]
        modes = [] if sample.mode is None else [len(str(mode or "")) for mode in sample.mode]
        yield label, [*columns(sample), *entry, *modes, *(sample.covariates or {}).values()]
    yield "sheet", [lt.read(lt.datasets.path("examples/generator_fans.xlsx"), sheet=1).time]


PROGRAMS = designs, field_fits, bounds, regressions, modes_and_fleets, checks, plans
PROGRAMS += conversions, files


def simulated():
    """Figures that a release may simulate in another way, each with its Monte Carlo error."""
    fans = lt.fit(load("generator_fans"), lt.Weibull)
    timed = lt.fit(lt.TypeI(30, 1000).simulate(WEAR, rng=2), lt.Weibull)
    for label, fit, target, method in [
        ("Type-I", timed, "beta", "calibrated"),
        ("fans", fans, B10, "auto"),
    ]:
        bound = fit.interval(target, method, 0.9, side="lower", **seeded(method))
        yield f"{label} {method}", [bound.lower, np.ravel(bound.monte_carlo_error)[0]]
    fit = lt.fit(load("insulating_fluid"), lt.Weibull, terms={"kilovolts": "power"})
    p = lt.stress_tests(fit, size=99, rng=1).p_value["shape"]
    yield "stress tests", [p, np.sqrt(p * (1 - p) / 99)]
    # The ends are counts, so another simulation may move one by a whole failure.
    yield "fleet", [lt.predict_failures(fans, within=2000, level=0.9, size=499).upper, 0.25]


def seeded(method):
    return {} if method == "auto" else {"size": 999, "rng": 1}


#: For each report, a data set and the flags.
REPORTS = {
    "lognormal": ("cracks", "--family lognormal --method wald-log"),
    "loglogistic": ("turbine_wheels", "--family loglogistic --level 0.9 --side lower"),
    "gamma": ("ball_bearings", "--family gamma --rank"),
    "late entry": ("channing", "--ignore male --side upper"),
    "regression": ("motorettes", "--term celsius=arrhenius --use celsius=130"),
    "no use": ("insulating_fluid", "--covariates kilovolts --term kilovolts=power"),
    "modes": ("melanoma", "--by-mode"),
}


def own_estimator(batch, model, rng):
    fit = lt.fit(batch, lt.Weibull, terms=ARRHENIUS)
    slope, loss = fit.params["celsius"], lt.Linex(1 / 3)
    yield lt.Estimate("MLE", "celsius", slope, fit.interval("celsius", side="lower"), loss=loss)


def own_bounds(batch, model, rng):
    fit = lt.fit(batch, lt.Weibull)
    for target in (lt.Hazard(500), lt.Survival(300, age=200)):
        yield lt.Estimate("auto", target, fit.estimate(target), fit.interval(target, "auto", 0.9))


def studies():
    """Users' own studies, and the first part of the coverage study that has one-sided bounds."""
    parts = lt.studies.define("coverage", replicates=2, calibration=19)
    return {
        "regression": lt.Study(OVENS, HEATED, own_estimator, replicates=5, block=2),
        "bounds": lt.Study(lt.TypeII(20, 8), WEAR, own_bounds, replicates=2),
        "coverage-10": parts[10],
    }
