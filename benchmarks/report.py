"""The measurements as CSV files, and as the tables between markers in the docs and the README."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
PAGES = ["docs/performance.md", "README.md"]
HEADLINES = {  # the README's rows, in plain words
    "planted M2VPI, n = 10⁴": "Solve 40,000 random inequalities",
    "the same by Algorithm 3": "The same by the paper's algorithm alone",
    "time lags, 4·10⁵ integer rows, exact": "Schedule under 400,000 time lags, exactly",
    "DMDP, 10⁵ states, discount 0.99": "Best policy of a DMDP with 100,000 states",
    "ratio cycle, 10⁶ arcs, exact": "Best ratio cycle among a million arcs, exactly",
    "decay beyond float64, n = 10⁴": "Solve a system whose values are too small for floats",
}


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
    }


def _markdown(rows: list[dict[str, Any]]) -> str:
    def cell(x: Any) -> str:
        return _digits(x) if isinstance(x, float) else f"{x:,}" if isinstance(x, int) else x

    head = [name.replace("_", " ") for name in rows[0]] if rows else []
    lines = [head, ["---"] * len(head), *([cell(x) for x in row.values()] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _headlines(races: list[Any]) -> list[dict[str, str]]:
    """Each headline against its fastest peer, unless that one failed to answer some instance."""
    rows = []
    for work, words in HEADLINES.items():
        best = min((row for row in races if row.work == work), key=lambda row: row.speedup)
        if not best.peer_timeouts:
            rows.append(
                {"Work": words, "Fastest peer": best.peer, "Speed-up": f"{_digits(best.speedup)}×"}
            )
    return rows


def rendered(text: str) -> str:
    """A page with its tables filled in from the CSV files."""
    races = list(load("benchmarks").itertuples())
    tables = {"races": [_race(row) for row in races], "headlines": _headlines(races)}
    for name in "costs", "inputs", "searches", "scale", "waiting":
        tables[name] = load(f"benchmarks_{name}").to_dict("records")
    pattern = r"(<!-- make bench: (\w+) -->\n).*?(<!-- end -->)"
    return re.sub(pattern, lambda m: m[1] + _markdown(tables[m[2]]) + m[3], text, flags=re.S)


def rewrite_docs() -> None:
    for page in PAGES:
        (ROOT / page).write_text(rendered((ROOT / page).read_text("utf-8")), "utf-8")
