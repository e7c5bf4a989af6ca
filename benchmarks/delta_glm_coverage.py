"""How often the 95% intervals of `delta_glm` hold the true index of simulated data.

python benchmarks/delta_glm_coverage.py [REPLICATES]
"""

import sys

import numpy as np
import pandas as pd

import stockbook as sb

TRIPS = "cpue ~ year + season + zone + gear + power"
HAULS = "cpue ~ year + season + zone + bathy"


def trend(series: pd.Series) -> float:
    """The change a year, in percent."""
    known = series[series > 0]
    return 100 * float(np.expm1(np.polyfit(known.index, np.log(known), 1)[0]))


def main(replicates: int) -> None:
    strata = sb.datasets.table("guinea_strata")
    cases = {
        "6,000 trips": (sb.indices.simulate_trips, {"n": 6000}, TRIPS, None),
        "600 trips": (sb.indices.simulate_trips, {"n": 600}, TRIPS, None),
        "3,000 hauls, by area": (sb.indices.simulate_hauls, {"n": 3000}, HAULS, strata),
        "6,000 trips, vessels ignored": (
            sb.indices.simulate_trips,
            {"vessel_sd": 0.3},
            TRIPS,
            None,
        ),
    }
    rows = []
    for label, (simulate, options, formula, areas) in cases.items():
        for family in ("lognormal", "gamma"):
            for seed in range(replicates):
                data = simulate(seed=seed, family=family, **options)
                glm = sb.delta_glm(data, formula, family=family, areas=areas)
                truth, index = sb.indices.true_index(data), glm.index
                coverage = 100 * truth.between(index["lower"], index["upper"]).mean()
                trends = map(trend, (truth, index["index"], glm.nominal))
                rows.append((label, family, coverage, *trends))
    columns = ["data", "family", "coverage %", "true trend %", "index trend %", "nominal trend %"]
    table = pd.DataFrame(rows, columns=columns).groupby(["data", "family"], sort=False).mean()
    print(table.round(1).to_string())


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
