"""How often each Fox fit's 95% intervals hold the truth, on stocks drawn from the Bayesian priors.

    python benchmarks/production_coverage.py [STOCKS]

Each stock is simulated here with the textbook Fox equation, not with stockbook's. Catches are fixed
beforehand, so they say nothing of the parameters. A stock that they exhaust is drawn again: it
could not have given the data. No fit is left out for its checks.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd

import stockbook as sb

YEARS = pd.RangeIndex(1991, 2021)
CATCH = pd.Series(np.r_[np.linspace(1000, 5000, 15), np.linspace(5000, 2000, 15)], YEARS)
PRIORS = {
    "K": sb.LogNormal.from_range(10_000, 250_000),
    "Fmsy": sb.Beta(2, 6),
    "alpha": sb.Uniform(0.3, 1),
    "q": sb.LogUniform(1e-6, 1),
    "sigma": sb.LogUniform(0.05, 0.3),
}


def draw_stock(rng: np.random.Generator) -> tuple[sb.Stock, dict[str, float]]:
    while True:
        k, fmsy, alpha, q, sigma = (prior.sample(1, rng)[0] for prior in PRIORS.values())
        biomass = [alpha * k * rng.lognormal(0, sigma)]
        for catch in CATCH.iloc[:-1]:
            expected = biomass[-1] * (1 - fmsy * np.log(biomass[-1] / k)) - catch
            if expected <= 0:
                break
            biomass.append(expected * rng.lognormal(0, sigma))
        else:
            index = pd.Series(q * np.array(biomass) * rng.lognormal(0, sigma, len(YEARS)), YEARS)
            truth = {"MSY": fmsy * k / np.e, "B_Bmsy": biomass[-1] * np.e / k}
            return sb.Stock(CATCH, index, simulated=True), truth


def score(fit: Any, truth: dict[str, float]) -> dict[str, float]:
    """Coverage, and whether a diagnosis is given that puts the stock on the wrong side of Bmsy."""
    got, checks = fit.summary(), fit.checks()["status"]
    row = {key: got.loc[key, "lower"] <= v <= got.loc[key, "upper"] for key, v in truth.items()}
    limits = got.loc["B_Bmsy", ["lower", "upper"]]
    wrong = (limits > 1).all() if truth["B_Bmsy"] < 1 else (limits < 1).all()
    row |= {"diagnosed": fit.verdict != "fail", "wrong side": wrong and fit.verdict != "fail"}
    if "rhat" in checks:
        row["converged"] = (checks[["rhat", "ess", "divergences"]] == "pass").all()
    return row


def main(count: int) -> None:
    rng, rows = np.random.default_rng(1), {}
    for seed in range(count):
        stock, truth = draw_stock(rng)
        rows["Bayesian", seed] = score(sb.bayes_fox(stock, priors=PRIORS, seed=seed), truth)
        for method in ("dynamic", "equilibrium"):
            rows[method, seed] = score(sb.fit_production(stock, shape="fox", method=method), truth)
    shares = pd.DataFrame.from_dict(rows, orient="index", dtype=float).groupby(level=0).mean()
    print(f"| Of {count} simulated stocks | {' | '.join(shares)} |\n" + "|---" * 6 + "|")
    for method, row in shares.iterrows():
        print(f"| {method} | {' | '.join('' if np.isnan(v) else f'{v:.1%}' for v in row)} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
