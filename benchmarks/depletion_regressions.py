"""How Leslie's and DeLury's regressions fare on simulated seasons whose survival varies.

    python benchmarks/depletion_regressions.py

Coverage is among seasons with an estimate. "Wrong" means off by more than a factor of two.
"""

import numpy as np
import pandas as pd

import stockbook as sb
from stockbook.depletion.classical import range_if_survival_varies
from stockbook.depletion.series import Series

TRUTH = 1e8


def score(season: sb.Seasons, method: str) -> dict[str, float]:
    """One season's figures."""
    fit = sb.fit_depletion(season, method=method, ricker=True)
    estimate, lower, upper = fit.summary().loc["N1"]
    low, high = range_if_survival_varies(Series.of(season, season.labels[0]))
    wrong = abs(np.log(estimate / TRUTH)) > np.log(2)
    found = {"own": lower <= TRUTH <= upper, "check": low <= TRUTH <= high}
    return (found if np.isfinite(estimate) else {}) | {
        "passed": fit.verdict == "pass",
        "wrong": wrong,
        "unflagged": wrong and fit.verdict == "pass",
    }


def main() -> None:
    print("| Method | Harvest a month | Coverage | Coverage of the check's interval ", end="")
    print("| All checks pass | Off by over 2 × | Both |\n" + "|---" * 7 + "|")
    for method in ("leslie", "delury"):
        for harvest in (0.02, 0.1, 0.25):
            rows = []
            for seed in range(11, 15):
                made = sb.depletion.simulate_seasons(N1=[TRUTH] * 100, harvest=harvest, seed=seed)
                rows += [score(made.seasons.select(s), method) for s in made.seasons.labels]
            means = pd.DataFrame(rows, dtype=float).mean()
            cells = [
                f"{means[key]:.0%}" for key in ("own", "check", "passed", "wrong", "unflagged")
            ]
            print(f"| {method} | {harvest:.0%} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
