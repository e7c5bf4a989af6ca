import numpy as np
import pandas as pd
import pytest

from stockbook.indices import classes, simulate_trips


@pytest.fixture(scope="session")
def _trips():
    return simulate_trips(3000, seed=1)


@pytest.fixture
def trips(_trips):
    return _trips.copy()


@pytest.fixture(scope="session")
def pcod(validation):
    """Prepared as in benchmarks/peers/delta_glm.R, which made the reference results."""
    hauls = pd.read_csv(validation / "pcod.csv")
    depth = classes(hauls["depth"], [0, 125, 200, np.inf])
    return hauls.assign(cpue=hauls["density"], zone=hauls["lat"] >= 51.75, depth=depth)


@pytest.fixture(scope="session")
def industrial(validation):
    tows = pd.read_csv(validation / "guinea_bobo_industrial.csv.gz")
    return tows.assign(
        year=tows["annee"],
        season=tows["saison"],
        power=classes(tows["puissance"], [0, 1000, 1500, np.inf]),
        depth=classes(tows["profondeur"], [0, 20, 30, np.inf]),
    )


@pytest.fixture(scope="session")
def guinea(industrial):
    tows = industrial.query("duree_peche > 0 and year != 2010").dropna(subset="power")
    return tows.assign(cpue=tows["capture_retenue"] / tows["duree_peche"])
