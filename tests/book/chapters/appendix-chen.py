from pytest import approx

CHANGES = {"another seed, and few replicates": "SEED, REPLICATES = 2, 20"}


def check(nb):
    for name, samplers in nb.draws.items():
        exact = nb.posts[name]
        for draws in samplers.values():
            assert draws.estimate("alpha") == approx(exact.estimate("alpha"), rel=0.05)
            assert [*draws.interval("beta")] == approx([*exact.interval("beta")], rel=0.025)
    assert nb.outside.mean() == approx(0.147, abs=0.02)

    matched = {key: sum(counts.values()) for key, counts in nb.counts.items()}
    assert min(matched["10 complete", "Type-II"], matched["10 complete", "only marked"]) >= 39
    assert matched["70 censored", "only marked"] >= 270
    assert matched["70 censored", "Type-II"] < 140
