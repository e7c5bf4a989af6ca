"""Time the redraw of each fast panel after a control moves.

    python benchmarks/panels.py

A redraw is all that the kernel does: the fit, every chart of every tab, and the annex's copy. The
browser's own painting is left out. Times are medians, after one move that is not counted.
"""

import itertools
import statistics
import time
from collections.abc import Iterator, Sequence
from typing import Any

import stockbook as sb

MOVES = 15


def cases() -> Iterator[tuple[str, Any, Any, Sequence[Any]]]:
    """A name, a panel, one of its controls and the values to move it between."""
    gamba = sb.datasets.load("gamba")
    panel: Any = sb.panels.data()
    examples = [("example", name) for name in ("courbine", "gamba")]
    yield "data: another example", panel, panel._stock.source.menu, examples
    panel = sb.panels.fox(gamba)
    yield "fox: lag", panel, panel._lag, [3, 4, 5]
    panel = sb.panels.fox(gamba, shape="pella")
    yield "fox: lag, with the shape estimated", panel, panel._lag, [3, 4, 5]
    panel = sb.panels.combine(reference="survey")
    yield "combine: creep", panel, panel._sliders["commercial"], [0.02, 0.03]
    panel = sb.panels.bayes(gamba)
    yield (
        "bayes: a prior's median",
        panel,
        panel._priors.cards["K"].numbers["median"],
        ["2e4", "3e4"],
    )
    panel = sb.panels.projection(sb.bayes_fox(gamba, resilience="high", seed=1))
    yield "projection: TAC", panel, panel._tac, [2000, 2500]
    panel = sb.panels.depletion()
    yield "depletion: Leslie or DeLury", panel, panel._method, ["delury", "leslie"]
    panel = sb.panels.depletion("octopus")
    yield "depletion: the same, 21 seasons", panel, panel._method, ["delury", "leslie"]
    panel = sb.panels.simulator()
    yield "simulator: observation error", panel, panel._sliders["sigma"], [0.1, 0.2]


def main() -> None:
    """Print a Markdown table."""
    print("| Panel and control | CPU (ms) | Wall clock (ms) |\n|---|---:|---:|")
    for name, panel, control, values in cases():
        panel._repr_mimebundle_()
        times = []
        for value in itertools.islice(itertools.cycle(values), MOVES + 1):
            cpu, wall = time.process_time(), time.perf_counter()
            control.value = value
            times.append((time.process_time() - cpu, time.perf_counter() - wall))
        cpu, wall = (1000 * statistics.median(each) for each in zip(*times[1:], strict=True))
        print(f"| {name} | {cpu:.0f} | {wall:.0f} |")


if __name__ == "__main__":
    main()
