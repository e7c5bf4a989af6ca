"""Time the Bayesian Fox fit of gamba beside JAGS, and what is built on it.

    python benchmarks/production_speed.py

Needs Rscript with rjags. Both fits use the priors of the "gamba" reference case. JAGS's time leaves
out starting R, and stockbook's is the whole call, checks included. stockbook's effective sample
size is the lower of bulk and tail, and JAGS's is coda's.
"""

import io
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

import stockbook as sb

SEEDS = range(1, 11)


def fit_gamba(seed: int = 1) -> Any:
    priors = {
        "r": sb.LogNormal(median=2.718, sdlog=0.707),
        "K": sb.Uniform(2000, 200_000),
        "alpha": sb.Uniform(0.9, 1),
        "q": sb.LogUniform(math.exp(-20), math.exp(5)),
    }
    return sb.bayes_fox(sb.datasets.load("gamba"), priors=priors, seed=seed)


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work(*arguments, **options)
    return time.perf_counter() - started, result


def jags_ess_per_second() -> float:
    script = Path(__file__).parent / "peers" / "fox_jags.R"
    output = subprocess.run(["Rscript", script, "gamba", "200000"], capture_output=True, check=True)
    table = pd.read_csv(io.BytesIO(output.stdout))
    return float((table["ess"] / table["seconds"]).min())


def fresh_process(cache: str) -> float:
    environment = os.environ | {"STOCKBOOK_CACHE_DIR": cache}
    command = [sys.executable, __file__, "--one-fit"]
    return timed(subprocess.run, command, env=environment, check=True, capture_output=True)[0]


def main() -> None:
    jags = jags_ess_per_second()
    with tempfile.TemporaryDirectory() as cache:
        cold = fresh_process(cache)
        warm = statistics.median(fresh_process(cache) for _ in range(3))
    fit_gamba()
    seconds, fits = zip(*(timed(fit_gamba, seed) for seed in SEEDS), strict=True)
    rate = sum(fit.checks().loc["ess", "value"] for fit in fits) / sum(seconds)
    refit = statistics.mean(seconds)
    peels = statistics.mean(timed(sb.production.retrospective, fit)[0] for fit in fits)
    catch_only = statistics.mean(timed(sb.catch_msy, fits[0].stock, seed=s)[0] for s in SEEDS)
    rows = {
        "JAGS, effective draws a second": f"{jags:.1f}",
        "stockbook refit, effective draws a second": f"{rate:.0f} ({rate / jags:.0f}× JAGS)",
        "stockbook refit": f"{refit:.2f} s",
        "JAGS to 400 effective draws": f"{400 / jags:.0f} s",
        "New process, warm cache": f"{warm:.1f} s ({400 / jags / warm:.0f}× sooner)",
        "New process, empty cache": f"{cold:.0f} s",
        "Five peels with hindcast": f"{peels / refit:.1f} refits",
        "`catch_msy` at its defaults": f"{catch_only / refit:.2f} refit",
    }
    print("| Measure | Result |\n|---|---|")
    print("\n".join(f"| {name} | {value} |" for name, value in rows.items()))


if __name__ == "__main__":
    if "--one-fit" in sys.argv:
        sys.exit(fit_gamba().verdict == "fail")
    main()
