"""The 23 scenarios of Robert (2008), beside the published mean squared errors of ln N1.

    python benchmarks/depletion_study.py [REPLICATES]

The time is that of the one call, in one process, once the model is compiled.
"""

import sys
import time

from scipy.stats import spearmanr

import stockbook as sb

PRIORS = (
    "CV 1, mode 1e8",
    "CV 1, mode 1e7",
    "CV 1, mode 1e9",
    "CV 10, mode 1e7",
    "CV 10, mode 1e9",
)
PUBLISHED = {
    "Baseline": 0.031,
    "h = 0.05": 0.995,
    "Uneven h": 0.031,
    "CV 0.05": 0.006,
    "CV 0.3": 0.411,
    **{
        f"{lead}N1 prior: {prior}": mse
        for lead, errors in (
            ("", (0.026, 0.019, 0.153, 0.026, 0.037)),
            ("h = 0.05, ", (0.293, 0.384, 4.127, 0.504, 2.755)),
        )
        for prior, mse in zip(PRIORS, errors, strict=True)
    },
    "True M constant at 0.2": 0.109,
    "True M kills 99% in a year": 0.041,
    "True M kills 50%": 0.090,
    "True M linear, kills 80%": 0.037,
    "alpha_R = 1/3": 0.062,
    "6 steps": 0.276,
    "Three indices": 0.014,
    "Three indices, h = 0.05": 0.322,
}


def main(replicates: int) -> None:
    sb.bayes_depletion(sb.depletion.simulate_seasons(seed=0).seasons, seed=0)
    started = time.perf_counter()
    summary = sb.depletion.simulation_study(replicates=replicates, seed=1).summary()
    seconds = time.perf_counter() - started
    print(
        "| Scenario | Change | Published MSE | MSE | Mean relative error | Error of the median "
        "| Coverage | Flagged too weak | Converged |"
    )
    print("|---" * 9 + "|")
    for row, (change, published) in zip(summary.itertuples(), PUBLISHED.items(), strict=True):
        print(
            f"| {row.Index} | {change} | {published:.3f} | {row.mse:.3f} "
            f"| {row.relative_error:+.0%} | {row.median_error:+.0%} | {row.coverage:.0%} "
            f"| {row.weak:.0%} | {row.converged:.0%} |"
        )
    agreement = spearmanr(summary["mse"], list(PUBLISHED.values())).statistic
    print(f"\n{len(summary) * replicates} fits in {seconds:.0f} s.", end=" ")
    print(f"Rank correlation with the published errors: {agreement:.2f}.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
