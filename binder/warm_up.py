"""Compile the production and depletion models, so that no student waits for them."""

import stockbook as sb

sb.bayes_fox(sb.datasets.load("gamba"), seed=1)
sb.bayes_depletion(sb.depletion.simulate_seasons(seed=1).seasons, seed=1)
