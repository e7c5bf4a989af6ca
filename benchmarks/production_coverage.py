"""How often the state-space model's 95% intervals hold the truth, on stocks drawn from its priors.

    python benchmarks/production_coverage.py [STOCKS]

Each stock is simulated here with the textbook Fox equation, not with stockbook's. Catches are fixed
beforehand, so they say nothing of the parameters. A stock that they exhaust is drawn again: it
could not have given the data. No fit is left out for its checks.
"""

import sys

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


def main(count: int) -> None:
    rng, rows = np.random.default_rng(1), []
    for seed in range(count):
        stock, truth = draw_stock(rng)
        fit = sb.bayes_fox(stock, priors=PRIORS, seed=seed)
        got = fit.summary()
        row = {key: got.loc[key, "lower"] <= v <= got.loc[key, "upper"] for key, v in truth.items()}
        passed = fit.checks().loc[["rhat", "ess", "divergences"], "status"] == "pass"
        rows.append(row | {"converged": passed.all()})
    print(f"| Of {count} simulated stocks | Share |\n|---|---|")
    for name, share in pd.DataFrame(rows).mean().items():
        print(f"| {name} | {share:.1%} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
