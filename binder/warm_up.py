"""Compile the production and depletion models, so that no student waits for them."""

import os
from pathlib import Path

import stockbook as sb

sb.bayes_fox(sb.datasets.load("gamba"), seed=1)
sb.bayes_depletion(sb.depletion.simulate_seasons(seed=1).seasons, seed=1)

for source in Path(os.environ["STOCKBOOK_CACHE_DIR"]).glob("*/*.py"):
    whole_seconds = int(source.stat().st_mtime)
    os.utime(source, (whole_seconds, whole_seconds))
