"""Time each template from a new process to its three annexes, with a warm compile cache.

    python benchmarks/templates.py [NAME ...]

Memory is the peak resident size, sampled every 50 ms: of the largest process, which is the
notebook's kernel or the exporter, and of all of them together. Needs psutil.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil

import stockbook as sb
from stockbook import shipped


def warm_the_cache() -> None:
    sb.bayes_fox(sb.datasets.load("gamba"), seed=1)
    sb.bayes_depletion(sb.depletion.simulate_seasons(seed=1).seasons, seed=1)


def resident_sizes(root: psutil.Process) -> list[int]:
    sizes = [0]
    with suppress(psutil.NoSuchProcess):
        for process in (root, *root.children(recursive=True)):
            sizes.append(process.memory_info().rss)
    return sizes


def measure(name: str) -> tuple[float, int, int]:
    """Seconds, then the peak bytes of the largest process and of all together."""
    command = [sys.executable, "-m", "stockbook", "annex", name, "--execute", "--lang", "en"]
    largest = together = 0
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        with psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None:
                sizes = resident_sizes(process)
                largest, together = max(largest, *sizes), max(together, sum(sizes))
                time.sleep(0.05)
        if process.returncode:
            raise SystemExit(f"The {name} template failed.")
        return time.perf_counter() - started, largest, together


def main() -> None:
    warm_the_cache()
    results = {name: measure(name) for name in sys.argv[1:] or shipped.templates()}
    print("| Template | Run and export (s) | Largest process (MB) | All processes (MB) |")
    print("|---|---:|---:|---:|")
    for name, (seconds, largest, together) in results.items():
        print(f"| {name} | {seconds:.0f} | {largest / 1e6:.0f} | {together / 1e6:.0f} |")


if __name__ == "__main__":
    main()
