"""From hauls, trips and logbooks to the catch and abundance series that a `Stock` needs."""

from stockbook.core.lazy import publish as _publish
from stockbook.data.allocation import CatchAllocation, allocate_catch
from stockbook.data.fishery import (
    FisheryDescription,
    LengthFrequencies,
    describe_fishery,
    length_frequencies,
)
from stockbook.indices.combining import CombinedIndex, combine_indices, creep_scenarios
from stockbook.indices.glm.fit import delta_glm
from stockbook.indices.glm.result import DeltaGlm
from stockbook.indices.glm.selection import StepSelection, step_aic
from stockbook.indices.hauls.simulation import (
    simulate_hauls,
    simulate_lengths,
    simulate_trips,
    true_index,
)
from stockbook.indices.hauls.tidying import (
    catch_per_effort,
    classes,
    count_presences,
    fill_absences,
    season_of,
)

__all__ = [
    "CatchAllocation",
    "CombinedIndex",
    "DeltaGlm",
    "FisheryDescription",
    "LengthFrequencies",
    "StepSelection",
    "allocate_catch",
    "catch_per_effort",
    "classes",
    "combine_indices",
    "count_presences",
    "creep_scenarios",
    "delta_glm",
    "describe_fishery",
    "fill_absences",
    "length_frequencies",
    "season_of",
    "simulate_hauls",
    "simulate_lengths",
    "simulate_trips",
    "step_aic",
    "true_index",
]

_publish(__name__)
