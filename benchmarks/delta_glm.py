"""Time the delta-GLM on the Guinean industrial tows, beside R.

    STOCKBOOK_VALIDATION_DATA=FOLDER python benchmarks/delta_glm.py

Times are medians of wall-clock runs. As in the R script, they leave out loading libraries and
reading the file. Unlike R's, stockbook's include the intervals, the checks and coding the factors.
Peak memory is that of the whole process, data included, and is read on Linux only.
"""

import os
import re
import resource
import statistics
import subprocess
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

import stockbook as sb

FORMULA = "cpue ~ year + season + power + depth"
VARIANTS = {
    "four factors": FORMULA,
    "with 282 vessels": "cpue ~ year + season + depth + C(vessel)",
    "with a covariate, every row distinct": f"{FORMULA} + noise",
    "seven factors, sampled grid": f"{FORMULA} + C(vessel) + C(month) + licence",
}


def guinea_tows(copies: int = 1) -> pd.DataFrame:
    """The tows as the R script prepares them, repeated `copies` times."""
    path = Path(os.environ["STOCKBOOK_VALIDATION_DATA"]) / "guinea_bobo_industrial.csv.gz"
    raw = pd.read_csv(path).query("duree_peche > 0 and annee != 2010").dropna(subset="puissance")
    columns = {
        "cpue": raw["capture_retenue"] / raw["duree_peche"],
        "year": raw["annee"],
        "month": raw["mois"],
        "season": raw["saison"],
        "vessel": raw["code_navire"],
        "licence": raw["licence"],
        "power": sb.indices.classes(raw["puissance"], [0, 1000, 1500, np.inf]),
        "depth": sb.indices.classes(raw["profondeur"], [0, 20, 30, np.inf]),
    }
    tows = pd.concat([pd.DataFrame(columns)] * copies, ignore_index=True)
    return tows.assign(noise=np.random.default_rng(0).normal(size=len(tows)))


def seconds(work: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def r_seconds() -> float:
    script = Path(__file__).parent / "peers" / "delta_glm.R"
    command = ["Rscript", str(script), "guinea", "index"]
    report = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stderr
    return float(re.findall(r"([0-9.]+) s", report)[-1])


def measured(formula: str, copies: int) -> tuple[float, float]:
    """Seconds for a fit, and this process's peak memory in GB."""
    warnings.simplefilter("ignore", sb.DataWarning)
    tows = guinea_tows(copies)
    sb.delta_glm(tows[::1000], "cpue ~ year")
    elapsed = seconds(lambda: sb.delta_glm(tows, formula), 3)
    return elapsed, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def main() -> None:
    tows = guinea_tows()
    first = seconds(lambda: sb.delta_glm(tows, FORMULA), 1)
    peer = statistics.median(r_seconds() for _ in range(3))
    index = seconds(lambda: sb.delta_glm(tows, FORMULA), 7)
    selection = seconds(lambda: sb.step_aic(tows, FORMULA), 3)
    print(f"{len(tows):,} tows")
    print(f"R, index without intervals  {peer:.2f} s")
    print(f"delta_glm, with intervals   {index:.3f} s, {peer / index:.0f} times as fast")
    print(f"  first call, with imports  {first:.2f} s")
    print(f"step_aic, both parts        {selection:.2f} s, {selection / peer:.2f} of R's index")
    for label, formula in VARIANTS.items():
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            (small, _), (large, peak) = pool.map(measured, [formula] * 2, [1, 10])
        print(f"{label}: {small:.2f} s. Ten times the rows: × {large / small:.1f}, {peak:.2f} GB")


if __name__ == "__main__":
    main()
