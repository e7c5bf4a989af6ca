"""Which study, if any, is about these very data."""

from stockbook.annex.studies import mauritania, senegal
from stockbook.annex.studies.study import Study
from stockbook.core.arguments import instance_of
from stockbook.core.errors import warnings_to
from stockbook.data import datasets
from stockbook.data.seasons import Seasons
from stockbook.data.stock import Stock
from stockbook.depletion.simulation import example_seasons

# With the first year that each study fitted, where that is not the first of the data.
_STUDIES = {
    "gamba": (senegal.gamba, None),
    "poulpe": (senegal.poulpe, 1986),
    "thiof": (mauritania.thiof, None),
    "courbine": (mauritania.courbine, None),
}


def study_of(data: Stock | Seasons) -> Study:
    """Data are known by their hash, so a study's figures never stand beside another stock's."""
    if isinstance(data, Seasons):
        truth = example_seasons(seed=1)
        is_example = data.data_hash == truth.seasons.data_hash
        return senegal.octopus_seasons(truth) if is_example else Study()
    instance_of("data", data, Stock, 'sb.datasets.load("gamba")')
    for name, (study, first_year) in _STUDIES.items():
        with warnings_to(lambda _: None):
            if datasets.load(name).select(first_year=first_year).data_hash == data.data_hash:
                return study(data)
    return Study(reference=data.index.count().idxmax() if data.index.shape[1] else None)
