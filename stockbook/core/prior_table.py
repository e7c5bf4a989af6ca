"""The priors of a fit, as a table."""

from collections.abc import Collection, Mapping

import pandas as pd

from stockbook.core.blocks import Table, table
from stockbook.core.language import Text, say
from stockbook.core.priors import Prior
from stockbook.core.result import INTERVAL_COLUMNS


def priors_frame(priors: Mapping[str, Prior], defaults: Collection[str]) -> pd.DataFrame:
    """By parameter: the `prior` in words, its median and 95% range, and whether it is a default."""
    return pd.DataFrame(
        [
            (str(prior), *prior.quantile([0.5, 0.025, 0.975]), name in defaults)
            for name, prior in priors.items()
        ],
        index=pd.Index(list(priors), name="parameter"),
        columns=["prior", *INTERVAL_COLUMNS, "default"],
    )


def priors_table(
    priors: Mapping[str, Prior], defaults: Collection[str], title: Text, names: Mapping[str, Text]
) -> Table:
    """The priors for display, open if they are few and some are defaults to review."""
    frame = priors_frame(priors, defaults).drop(columns="estimate")
    origins = {True: say("default"), False: say("chosen")}
    frame["default"] = [str(origins[bool(default)]) for default in frame["default"]]
    labels = {
        "parameter": say("Parameter"),
        "prior": say("Prior"),
        "default": say("Origin"),
    }
    caption = say("Priors. {title}", title=title)
    return table(
        frame,
        caption,
        labels=labels,
        row_labels=names,
        folded=not defaults or len(frame) > 12,
        role="priors",
    )
