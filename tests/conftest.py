import hashlib
import os
import pickle
from collections import Counter
from pathlib import Path

import pytest
from filelock import FileLock

import stockbook as sb

pytest_plugins = ["saved_files"]

# No server that a test starts compiles in the background.
os.environ["STOCKBOOK_WARM_UP"] = "0"

SAMPLED = {"gamba_fit", "shared_fit"}


def pytest_configure(config):
    # xdist would hand out the files by their number of tests, which leaves the longest for last.
    config.option.loadscopereorder = False


def rough_seconds(item):
    if item.get_closest_marker("end_to_end"):
        return 15
    return 0.1 if item.get_closest_marker("quick") else 1


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        is_marked = any(item.get_closest_marker(name) for name in ("slow", "end_to_end"))
        if not is_marked and not SAMPLED & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.quick)

    # The longest files start first, so that the workers end together.
    seconds = Counter()
    for item in items:
        seconds[item.path] += rough_seconds(item)
    items.sort(key=lambda item: (-seconds[item.path], item.path))


@pytest.fixture(autouse=True)
def english():
    sb.set_language("en")
    yield
    sb.set_language("en")


@pytest.fixture
def shared_draws(tmp_path_factory, monkeypatch):
    """Tests that ask for this sample the same model, data, settings and seed once between them.

    It is not for tests of the sampler or of seeds, which would then prove nothing.
    """
    from stockbook.inference import sampling

    own, run = tmp_path_factory.getbasetemp(), sampling._run
    folder = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    def run_once(build, data, start, settings, seed):
        arrays = [
            (k, v.dtype.str, v.shape, v.tobytes()) for k, v in (*data.items(), *start.items())
        ]
        key = repr((build.__qualname__, arrays, settings, seed))
        path = folder / f"draws-{hashlib.sha256(key.encode()).hexdigest()[:16]}"
        with FileLock(path.with_suffix(".lock")):
            if not path.exists():
                path.write_bytes(pickle.dumps(run(build, data, start, settings, seed)))
        return pickle.loads(path.read_bytes())

    monkeypatch.setattr(sampling, "_run", run_once)


@pytest.fixture(scope="session")
def validation():
    """The folder of real data that may not be redistributed."""
    folder = os.environ.get("STOCKBOOK_VALIDATION_DATA")
    if not folder:
        pytest.skip("STOCKBOOK_VALIDATION_DATA does not name the folder of validation data")
    return Path(folder)


@pytest.fixture(scope="session")
def reference():
    """The folder of stored R and JAGS results."""
    return Path(__file__).parent / "reference"


@pytest.fixture(scope="session")
def gamba():
    return sb.datasets.load("gamba")


@pytest.fixture(scope="session")
def gamba_fit(gamba):
    """The Bayesian Fox fit at its defaults."""
    return sb.bayes_fox(gamba, seed=1)
