"""Which links the seasons allow, and what they predict."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockbook.core.errors import DataError
from stockbook.core.language import Text, say
from stockbook.core.result import INTERVAL_COLUMNS, median_and_interval
from stockbook.depletion.forecast.history import FEWEST_TO_LINK, History
from stockbook.depletion.forecast.model import (
    RESPONSES,
    STOCK_RECRUIT,
    Prediction,
    Predictors,
    predict,
)


@dataclass(frozen=True)
class Links:
    """The forms to average, and the seasons that have all that they need."""

    history: History
    rows: np.ndarray
    forms: Sequence[str]
    responses: Sequence[str]

    @property
    def predictors(self) -> list[str]:
        used = {"escapement": self.forms, "environment": self.responses}
        return [key for key, forms in used.items() if list(forms) != ["none"]]

    @property
    def is_linked(self) -> bool:
        return bool(self.predictors)

    def predict(self, before: int, new: Predictors, rng: np.random.Generator) -> Prediction:
        """From the seasons before a position only."""
        past = np.flatnonzero(self.rows[:before])
        # What is unknown here is in no form, so any value will do.
        known, coming = (
            Predictors(*(np.nan_to_num(values, nan=1.0) for values in each))
            for each in (self.history.predictors.at(past), new)
        )
        return predict(self.history.logs[:, past], known, coming, self.forms, self.responses, rng)


def possible_links(
    history: History,
    stock_recruit: str | None,
    response: str | None,
    names: dict[str, Text],
    *,
    has_series: bool,
) -> tuple[Links, list[Text]]:
    """A link needs its predictor in the coming season, and in enough past ones."""
    rows, notes, forms = history.usable, [], {}
    wanted = {"environment": response if has_series else "none", "escapement": stock_recruit}
    for (key, given), every in zip(wanted.items(), (RESPONSES, STOCK_RECRUIT), strict=True):
        values = medians(history.predictors)[key]
        both = rows & np.isfinite(values[:-1])
        forms[key] = list(every) if given is None else [given]
        if given == "none":
            continue
        if np.isfinite(values[-1]) and both.sum() >= FEWEST_TO_LINK and np.ptp(values[:-1][both]):
            rows = both
            continue
        forms[key] = ["none"]
        problem = say(
            "Recruitment cannot be linked to {name}, which must be known before the coming season "
            "and vary over {least} past ones. It is known for {n}{coming}.",
            name=names[key],
            least=FEWEST_TO_LINK,
            n=int(both.sum()),
            coming="" if np.isfinite(values[-1]) else say(", and not for the coming one"),
        )
        if given is not None:
            raise DataError(problem)
        notes.append(problem)
    return Links(history, rows, forms["escapement"], forms["environment"]), notes


def medians(predictors: Predictors) -> dict[str, np.ndarray]:
    escapement = np.median(predictors.escapement, axis=0)
    return {"escapement": escapement, "environment": predictors.environment}


def link_curves(links: Links, seed: int) -> pd.DataFrame:
    """Recruitment along each predictor, the other being at its median."""
    seen = {key: v[:-1][links.rows] for key, v in medians(links.history.predictors).items()}
    parts = [pd.DataFrame(columns=["predictor", "value", *INTERVAL_COLUMNS])] * (
        not links.is_linked
    )
    for key in links.predictors:
        along = {name: np.full(25, np.median(values)) for name, values in seen.items()}
        along[key] = np.linspace(seen[key].min(), seen[key].max(), 25)
        new = Predictors(
            np.tile(along["escapement"], (len(links.history.logs), 1)), along["environment"]
        )
        logs = links.predict(links.rows.size, new, np.random.default_rng(seed)).logs
        frame = pd.DataFrame(median_and_interval(np.exp(logs)), columns=INTERVAL_COLUMNS)
        parts.append(frame.assign(predictor=key, value=along[key]))
    return pd.concat(parts).set_index(["predictor", "value"])


def link_weights(links: Links, prediction: Prediction) -> pd.DataFrame:
    every = pd.MultiIndex.from_product(
        [STOCK_RECRUIT, RESPONSES], names=["stock_recruit", "response"]
    )
    weights = pd.DataFrame({"weight": prediction.weights.ravel()}, every)
    return weights[[form in links.forms and each in links.responses for form, each in every]]
