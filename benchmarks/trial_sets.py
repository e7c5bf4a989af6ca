"""The stocks of known status on which `assess` is judged, and their scorer.

STOCKBOOK_TRIALS names the folder of the trials, which are not redistributed.
"""

import os
import runpy
from collections.abc import Callable, Iterator
from pathlib import Path

import aged_stocks
import pandas as pd

import stockbook as sb

REAL = ("surveyed", "history", "ram")
FOLDER = Path(os.environ["STOCKBOOK_TRIALS"])
score: Callable[[pd.DataFrame, pd.DataFrame], dict[str, float]] = runpy.run_path(
    str(FOLDER / "score.py")
)["score"]


def load(name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Series and truth. "own" and "fresh" are simulated here, and only "own" served in tuning."""
    if name in ("own", "fresh"):
        return aged_stocks.simulate(120, seed=1 if name == "own" else 2)
    return pd.read_csv(FOLDER / f"{name}_series.csv"), pd.read_csv(FOLDER / f"{name}_truth.csv")


def stocks(name: str) -> Iterator[tuple[sb.Stock, pd.Series]]:
    """Each stock of a set, with its row of the truth."""
    series, truth = load(name)
    by_stock = series.set_index(["stock", "year"]).sort_index()
    for _, row in truth.iterrows():
        own = by_stock.loc[row["stock"]]
        # A real stock has up to six indices, in numbered columns.
        index = (
            own["index"] if "index" in own else own.filter(like="index").dropna(axis=1, how="all")
        )
        yield sb.Stock(own["catch"], index, name=row["stock"], simulated=name not in REAL), row


def knowledge(row: pd.Series) -> dict[str, str]:
    """All that an informed assessment is told."""
    return row[["resilience", "first_state"]].dropna().to_dict()
