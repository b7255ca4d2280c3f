"""Run the benchmarks and write data/benchmarks.json, which the book's page on speed reads."""

import argparse
import json
import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGES = ["numpy", "scipy", "lifelines", "surpyval", "reliability", "emcee"]


def processor():
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    names = [line.split(":")[1].strip() for line in text.splitlines() if "model name" in line]
    name = names[0] if names else platform.processor()
    return name + (", AVX-512" if "avx512f" in text else ", AVX2" if "avx2" in text else "")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "data" / "benchmarks.json")
    parser.add_argument("--quick", action="store_true", help="a rough run, printed and not stored")
    parser.add_argument("--only", nargs="+", help="run these parts, and keep the others as stored")
    args = parser.parse_args()

    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MPLBACKEND="agg")
    sys.path.append(str(ROOT / "tests" / "support"))
    import pandas as pd

    import corners
    import field_fits
    import fits
    import lifetest
    import posteriors
    import scaling

    versions = {"lifetest": lifetest.__version__, "Python": platform.python_version()}
    versions |= {name: version(name) for name in PACKAGES}
    quick = args.quick
    jobs = {
        "batched": lambda: fits.batched_fits(10_000 if quick else 100_000),
        "others": lambda: fits.other_batches(*((10_000, 6) if quick else (100_000, 60))),
        "single": lambda: fits.single_fits(6 if quick else 100, versions),
        "unbounded": lambda: fits.unbounded_fits(3 if quick else 20, versions),
        "field": lambda: field_fits.field_fits(*((3, 5000) if quick else (40, 50_000))),
        "regression": lambda: field_fits.large_regressions([10**4] if quick else [10**5, 10**6]),
        "posterior": lambda: posteriors.posteriors(0.1 if quick else posteriors.RELATIVE_ERROR),
        "corners": lambda: corners.corners(1 if quick else 3),
        "workers": lambda: scaling.workers(10 if quick else 300),
        "large": lambda: scaling.one_large_sample([10**4, 10**5] if quick else [10**6, 10**7]),
    }
    machine = {"processor": processor(), "cores": os.cpu_count(), "system": platform.system()}
    results = {"command": "make bench", "machine": machine, "versions": versions}
    if args.only:
        stored = json.loads(args.out.read_text())
        results = stored | results | {"versions": stored["versions"] | versions}
    for name in args.only or jobs:
        results[name] = jobs[name]()
        table = pd.DataFrame(results[name]).drop(columns="profile", errors="ignore")
        print(f"\n{name}\n{table.to_string(index=False)}", flush=True)
    if not quick:
        args.out.write_text(json.dumps(results, indent=1, default=lambda x: x.item()) + "\n")
        print(f"\nWrote {args.out}")


if __name__ == "__main__":
    main()
