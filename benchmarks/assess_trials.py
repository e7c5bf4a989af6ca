"""Score `assess` on stocks that follow no production model: assess_trials.py [SET...]"""

import sys
import time
from itertools import islice

import numpy as np
import pandas as pd
import trial_sets

import stockbook as sb

# The answer that ignores the data: the spread of status among 178 real stocks.
CONSTANT = {
    **{"B_Bmsy": 1.185, "B_Bmsy_lower": 0.113, "B_Bmsy_upper": 3.48, "overfished": 0.42},
    **{"F_Fmsy": 0.624, "F_Fmsy_lower": 0.042, "F_Fmsy_upper": 3.62, "overfishing": 0.29},
    **dict.fromkeys(["MSY_lower", "MSY_upper"], np.nan),
    **{"verdict": "pass", "by_nuts": False, "seconds": 0},
}


def estimates(name: str, informed: bool, every: int = 1) -> pd.DataFrame:
    """One row for every nth stock, as the scorer wants it, with the probabilities beside."""
    rows = []
    for stock, truth in islice(trial_sets.stocks(name), 0, None, every):
        start = time.process_time()
        fit = sb.assess(stock, seed=1, **(trial_sets.knowledge(truth) if informed else {}))
        row = {"stock": stock.name, "verdict": fit.verdict, "seconds": time.process_time() - start}
        for key, values in fit.summary().loc[["B_Bmsy", "F_Fmsy", "MSY"]].iterrows():
            row |= dict(zip([key, f"{key}_lower", f"{key}_upper"], values, strict=True))
        kobe = fit.kobe()
        row["overfished"], row["overfishing"] = kobe["red"] + kobe[["yellow", "orange"]]
        rows.append(row | {"by_nuts": fit.sampling is not None})
    return pd.DataFrame(rows)


def constant(truth: pd.DataFrame) -> pd.DataFrame:
    """The same answer for every stock."""
    return truth[["stock"]].assign(**CONSTANT)


def figures(truth: pd.DataFrame, found: pd.DataFrame) -> dict[str, float]:
    """The scorer's figures, and how often the card's words are right."""
    chance = found[["overfished", "overfishing"]].to_numpy()
    right = (chance > 0.5) == np.column_stack([truth["B_Bmsy"] < 1, truth["F_Fmsy"] > 1])
    sureness = np.where(found[["verdict"]] == "fail", 0, np.maximum(chance, 1 - chance))
    very, fairly = sureness >= 0.975, (sureness >= 0.8) & (sureness < 0.975)
    msy = truth.reindex(columns=["MSY"])["MSY"]
    held = msy.between(found["MSY_lower"], found["MSY_upper"])
    answered = (found["verdict"] != "fail").to_numpy()
    return trial_sets.score(truth, found.assign(p_overfished=found["overfished"])) | {
        "B on the right side": (right[:, 0] & answered)[truth["B_Bmsy"].notna()].mean(),
        "F on the right side": (right[:, 1] & answered)[truth["F_Fmsy"].notna()].mean(),
        "MSY covered": held.where(msy.notna()).mean(),
        "says very probably": very.sum(),
        "and is right": pd.Series(right[very]).mean(),
        "says probably": fairly.sum(),
        "and is right too": pd.Series(right[fairly]).mean(),
        "with a warning": (found["verdict"] == "warn").mean(),
        "fell back to NUTS": found["by_nuts"].sum(),
        "median processor seconds": found["seconds"].median(),
    }


if __name__ == "__main__":
    table = {}
    for name in sys.argv[1:] or [*trial_sets.REAL, "aged", "fresh"]:
        truth = trial_sets.load(name)[1]
        for mode in ["data only", *["informed"] * ("first_state" in truth)]:
            table[name, mode] = figures(truth, estimates(name, mode == "informed"))
        table[name, "constant"] = figures(truth, constant(truth))
        for path in sorted(trial_sets.FOLDER.glob(f"estimates/{name}_spict*.csv")):
            table[name, path.stem.partition("_")[2]] = trial_sets.score(truth, pd.read_csv(path))
    print(pd.DataFrame(table).astype(float).round(3).to_string())
