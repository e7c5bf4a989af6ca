"""Forms over the public functions, for use in a notebook without writing Python."""

from stockbook.core.lazy import publish
from stockbook.panels.bench.export import export
from stockbook.panels.bench.workbench import workbench
from stockbook.panels.decisions.manager import manager
from stockbook.panels.decisions.projection import projection
from stockbook.panels.decisions.simulator import simulator
from stockbook.panels.framework.panel import Panel
from stockbook.panels.inputs.data import data
from stockbook.panels.methods.assess import assess
from stockbook.panels.methods.bayes import bayes
from stockbook.panels.methods.catch_msy import catch_msy
from stockbook.panels.methods.combine import combine
from stockbook.panels.methods.depletion import depletion
from stockbook.panels.methods.fox import fox
from stockbook.panels.methods.glm import glm
from stockbook.panels.methods.lengths import lengths

__all__ = [
    "Panel",
    "assess",
    "bayes",
    "catch_msy",
    "combine",
    "data",
    "depletion",
    "export",
    "fox",
    "glm",
    "lengths",
    "manager",
    "projection",
    "simulator",
    "workbench",
]

publish(__name__)
