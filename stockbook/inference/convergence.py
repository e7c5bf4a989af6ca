"""Whether the chains can be trusted: R-hat, effective sample size and divergences."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from stockbook.core.checks import Check, judged
from stockbook.core.language import Text, number, say, to_type
from stockbook.core.symbols import symbol

MAX_RHAT = 1.01
MIN_ESS = 400


def number_beyond(value: float, *limits: float, digits: int = 2) -> Text:
    """`value`, with enough digits not to read as a limit that it is compared with."""
    enough = (n for n in range(digits, 9) if float(f"{value:.{n}g}") not in limits)
    return number(value, next(enough, digits))


def convergence_table(draws: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """`rhat`, `ess_bulk` and `ess_tail` of each quantity that varies, shaped (chain, draw, ...)."""
    from arviz_stats.base import array_stats

    rows = {}
    for name, values in draws.items():
        columns = values.reshape(*values.shape[:2], -1)
        for position in range(columns.shape[-1]):
            chains = columns[..., position]
            if not np.allclose(chains, chains.flat[0], rtol=1e-12, atol=0):
                rows[name if values.ndim == 2 else f"{name}[{position}]"] = (
                    float(array_stats.rhat(chains)),
                    float(array_stats.ess(chains, method="bulk")),
                    float(array_stats.ess(chains, method="tail", prob=(0.05, 0.95))),
                )
    return pd.DataFrame.from_dict(rows, orient="index", columns=["rhat", "ess_bulk", "ess_tail"])


def effective_draws(chains: np.ndarray) -> float:
    """The effective sample size for the mean of draws shaped (chain, draw)."""
    from arviz_stats.base import array_stats

    return float(array_stats.ess(chains, method="mean"))


def convergence_checks(draws: Mapping[str, np.ndarray], diverging: np.ndarray) -> list[Check]:
    """The three checks, each on the worst quantity. Anything short of the mark fails."""
    table = convergence_table(draws)
    if table.empty:  # chains that never moved
        table.loc[next(iter(draws))] = np.nan
    rhat = table["rhat"].fillna(np.inf)
    ess = table[["ess_bulk", "ess_tail"]].min(axis=1, skipna=False).fillna(0)
    return [
        _rhat_check(float(rhat.max()), str(rhat.idxmax())),
        _ess_check(float(ess.min()), str(ess.idxmin())),
        _divergence_check(int(np.sum(diverging)), int(np.size(diverging))),
    ]


def _rhat_check(rhat: float, name: str) -> Check:
    label = say("Agreement of chains")
    fine = say("The chains agree: R-hat is at most {rhat}.", rhat=number(rhat, 4))
    fault = say(
        "The chains disagree on {name}: R-hat is {rhat}, above 1.01.",
        to_type(
            "Raise draws and tune, or narrow the priors.",
            "draws",
            plain="Sample for longer, or narrow the priors.",
            panel="Raise {control}, or narrow the priors.",
        ),
        name=symbol(name),
        rhat=number_beyond(rhat, MAX_RHAT, digits=4),
    )
    return judged("rhat", label, rhat, fine, fault, passes=rhat <= MAX_RHAT, fails=True)


def _ess_check(ess: float, name: str) -> Check:
    label = say("Effective draws")
    fine = say("Every quantity has at least {ess} effective draws.", ess=number(int(ess), None))
    fault = say(
        "{name} has only {ess} effective draws, where 400 are needed.",
        to_type("Raise draws.", "draws", plain="Sample for longer.", panel="Raise {control}."),
        name=symbol(name),
        ess=int(ess),
    )
    return judged("ess", label, ess, fine, fault, passes=ess >= MIN_ESS, fails=True)


def _divergence_check(count: int, total: int) -> Check:
    label = say("Divergences")
    fine = say("No draw diverged.")
    fault = say(
        "{count} of {total} draws diverged, so part of the posterior may have been missed.",
        "Raise `target_accept` towards 0.999, or narrow the priors.",
        count=count,
        total=total,
    )
    return judged("divergences", label, count, fine, fault, passes=count == 0, fails=True)
