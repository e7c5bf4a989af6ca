"""PyMC and ArviZ, imported on demand and alike across their major versions."""

import logging
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from stockbook.core.errors import ignoring_warnings


def import_quietly(name: str) -> Any:
    """Import a module without notices about a missing C++ compiler, which is never needed."""
    logger = logging.getLogger("pytensor.configdefaults")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with ignoring_warnings(FutureWarning):
            return import_module(name)
    finally:
        logger.setLevel(level)


def to_idata(
    posterior: Mapping[str, np.ndarray],
    diverging: np.ndarray,
    *,
    coords: Mapping[str, Sequence[Any]] | None = None,
    dims: Mapping[str, Sequence[str]] | None = None,
    **groups: Mapping[str, np.ndarray],
) -> Any:
    """`groups` are ArviZ's others, such as `log_likelihood` and `observed_data`."""
    arviz = import_quietly("arviz")
    groups = {"posterior": posterior, "sample_stats": {"diverging": diverging}, **groups}
    copies = {
        key: {name: np.array(v) for name, v in group.items()} for key, group in groups.items()
    }
    labels = {
        "coords": {name: list(values) for name, values in (coords or {}).items()},
        "dims": {name: list(axes) for name, axes in (dims or {}).items()},
    }
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**copies, **labels)
    return arviz.from_dict(copies, **labels)
