"""Effective samples of N1 a second on the reference season, beside JAGS.

    python benchmarks/depletion_speed.py

stockbook is timed over the whole call, checks included, once the model is compiled. JAGS is timed
from compiling its model to its last draw, without starting R. Each counts its own effective
samples of ln N1: ArviZ's bulk ESS, and coda's. stockbook runs its chains side by side and JAGS in
turn, so the ratio is also given by second of processor time.
"""

import io
import subprocess
import time
from pathlib import Path

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

import stockbook as sb

ROOT = Path(__file__).parents[1]
SEASON = ROOT / "tests" / "reference" / "depletion_season.csv"


def time_stockbook(runs: int = 9) -> np.ndarray:
    """Medians over runs of the effective samples, the seconds and the processor seconds."""
    seasons = sb.Seasons(pd.read_csv(SEASON))
    priors = sb.depletion.published_scenarios()["1"].priors
    sb.bayes_depletion(seasons, priors=priors, seed=0)
    rows = []
    for seed in range(1, runs + 1):
        wall, processor = time.perf_counter(), time.process_time()
        fit = sb.bayes_depletion(seasons, priors=priors, seed=seed)
        seconds = time.perf_counter() - wall, time.process_time() - processor
        rows.append((float(array_stats.ess(np.log(fit.draws["N1"]), method="bulk")), *seconds))
    return np.median(rows, axis=0)


def time_jags() -> tuple[float, float]:
    """The effective samples and the seconds of one long run."""
    command = ["Rscript", str(ROOT / "benchmarks" / "peers" / "depletion_jags.R"), str(SEASON)]
    printed = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
    row = pd.read_csv(io.StringIO(printed), index_col="quantity").loc["N1"]
    return row["ess"], row["seconds"]


def main() -> None:
    (ess, wall, processor), (jags_ess, jags_seconds) = time_stockbook(), time_jags()
    print(
        "| | Effective samples of N1 | Seconds | A second | Against JAGS |\n|---|---|---|---|---|"
    )
    for name, count, seconds in (
        ("JAGS", jags_ess, jags_seconds),
        ("stockbook", ess, wall),
        ("stockbook, by processor second", ess, processor),
    ):
        rate = count / seconds
        ratio = rate / (jags_ess / jags_seconds)
        print(f"| {name} | {count:,.0f} | {seconds:.2f} | {rate:,.0f} | {ratio:.1f}× |")


if __name__ == "__main__":
    main()
