"""The measurements as CSV files, and as the tables between markers in the docs and the README."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
PAGES = ["docs/performance.md", "README.md"]
HEADLINES = [
    "planted M2VPI, n",
    "the same by Algorithm 3",
    "general 2VPI, integers",
    "DMDP",
    "ratio cycle, 10⁶",
    "mean cycle, 10⁶",
    "densest",
]


def save(name: str, table: pd.DataFrame) -> None:
    table.to_csv(
        ROOT / "data" / f"{name}.csv", index=False, float_format="%.4g", lineterminator="\n"
    )


def load(name: str) -> pd.DataFrame:
    path = ROOT / "data" / f"{name}.csv"
    return pd.read_csv(path, keep_default_na=False) if path.exists() else pd.DataFrame()


def merge_races(rows: pd.DataFrame, order: list[str]) -> None:
    """Replace the rows that were measured again. A skipped peer keeps its earlier row."""
    if len(rows):
        table = pd.concat([load("benchmarks"), rows]).drop_duplicates(["work", "peer"], keep="last")
        table = table[table["work"].isin(order)]
        save(
            "benchmarks", table.sort_values("work", key=lambda w: w.map(order.index), kind="stable")
        )


def _digits(x: float) -> str:
    return f"{float(f'{x:.2g}'):,.6g}"


def _race(row: Any) -> dict[str, str]:
    over = "over " if row.peer_timeouts else ""
    spread = f" ({_digits(row.least)} to {_digits(row.most)})" if row.instances > 1 else ""
    late = f", {row.peer_timeouts} of {row.instances} timed out" if row.peer_timeouts else ""
    return {
        "Work": row.work,
        "Peer": row.peer + (f" ({row.peer_method})" if row.peer_method else ""),
        "Ours, s": _digits(row.seconds),
        "Peer, s": _digits(row.peer_seconds) + late,
        "Speed-up": f"{over}{_digits(row.speedup)}×{spread}",
        "Target": f"{row.target:g}×" + (", **missed**" if row.speedup < row.target else ""),
    }


def _markdown(rows: list[dict[str, Any]]) -> str:
    def cell(x: Any) -> str:
        return _digits(x) if isinstance(x, float) else f"{x:,}" if isinstance(x, int) else x

    head = [name.replace("_", " ") for name in rows[0]] if rows else []
    lines = [head, ["---"] * len(head), *([cell(x) for x in row.values()] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def rendered(text: str) -> str:
    """A page with its tables filled in from the CSV files."""
    races = list(load("benchmarks").itertuples())
    headlines = [
        {"Work": row.work, "Against": row.peer, "Speed-up": _race(row)["Speed-up"].split(" (")[0]}
        for row in races
        if row.work.startswith(tuple(HEADLINES))
    ]
    tables = {"races": [_race(row) for row in races], "headlines": headlines}
    tables |= {name: load(f"benchmarks_{name}").to_dict("records") for name in ("scale", "waiting")}
    pattern = r"(<!-- make bench: (\w+) -->\n).*?(<!-- end -->)"
    return re.sub(pattern, lambda m: m[1] + _markdown(tables[m[2]]) + m[3], text, flags=re.S)


def rewrite_docs() -> None:
    for page in PAGES:
        (ROOT / page).write_text(rendered((ROOT / page).read_text("utf-8")), "utf-8")
