"""Run some parts of the stored coverage study again, or for the first time, and keep the others.

Each part has its own seed, so its rows do not depend on the other parts. The description beside
the table records the version that computed each.

    python tests/support/rerun_parts.py 30 31 --checkpoint .checkpoints/coverage
"""

import argparse
import json
from pathlib import Path

import pandas as pd

import lifetest as lt

TABLE = Path(__file__).parents[2] / "data" / "studies" / "coverage.csv"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", type=int, nargs="+", help="counted from 0")
    parser.add_argument("--checkpoint", type=Path, required=True)
    args, stored = parser.parse_args(), lt.studies.load("coverage", TABLE.parent)
    about, tables, parts = stored.attrs, [], []
    for i, part in enumerate(lt.studies.define("coverage")):
        if i in args.parts:
            tables.append(part.run(workers=-1, checkpoint=args.checkpoint / f"part{i}"))
            sizes = {"seed": part.seed, "replicates": part.replicates, "block": part.block}
            parts.append(sizes | {"lifetest": lt.__version__})
        else:
            tables.append(stored[stored.model.isin(part.models) & stored.design.isin(part.designs)])
            parts.append({"lifetest": about["lifetest"]} | about["parts"][i])
    pd.concat(tables).to_csv(TABLE, index=False, float_format="%.6g", lineterminator="\n")
    about |= {"lifetest": lt.__version__, "parts": parts, "seconds": None}
    TABLE.with_suffix(".json").write_text(json.dumps(about, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
