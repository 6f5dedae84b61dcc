"""``python -m benchmarks [PART ...]`` rewrites ``data/benchmarks*.csv`` and the docs' tables."""

import argparse
from collections.abc import Iterable
from typing import Any

import pandas as pd

from benchmarks import costs, inputs, orders, races, report, scale, waiting
from benchmarks.timing import Missing


def main() -> None:
    known = [*races.RACES, "costs", "inputs", "searches", "scale", "waiting", "orders"]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(known)}")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--limit", type=float, default=30, help="seconds that a peer may take")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(known):
        parser.error(f"no part is called {', '.join(unknown)}; choose from {', '.join(known)}")
    for part in args.parts or known:
        if part == "scale":
            report.save("benchmarks_scale", _shown(scale.run(args.seeds)))
        elif part == "costs":
            report.save("benchmarks_costs", _shown(costs.run()))
        elif part == "inputs":
            report.save("benchmarks_inputs", _shown(inputs.run()))
        elif part == "searches":
            report.save("benchmarks_searches", _shown(costs.line_searches()))
        elif part == "waiting":
            report.save("benchmarks_waiting", _shown(waiting.run()))
        elif part == "orders":
            try:
                report.save("benchmarks_orders", _shown(orders.run()))
            except Missing as reason:
                print(f"skipped orders: {reason}")
        else:
            rows = _shown(races.run(races.RACES[part], args.seeds, args.limit))
            report.merge_races(rows, [race.work for race in races.RACES.values()])
    report.rewrite_docs()


def _shown(rows: Iterable[dict[str, Any]]) -> pd.DataFrame:
    seen = []
    for row in rows:
        texts = (f"{k} {v:.3g}" if isinstance(v, float) else f"{k} {v}" for k, v in row.items())
        print(", ".join(texts), flush=True)
        seen.append(row)
    return pd.DataFrame(seen)


if __name__ == "__main__":
    main()
