"""With a stand-in for the compiler. tests/test_binder.py runs the real one."""

import os
import subprocess
import sys
import time

import psutil
import pytest
from filelock import FileLock

from stockbook.core.catalogue import cache_folder
from stockbook.inference import cache, compiling
from stockbook.lab import warm_up

LAUNCHER = """
from stockbook.lab import warm_up

with warm_up.in_background():
    print(flush=True)
    input()
"""


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("STOCKBOOK_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv("STOCKBOOK_WARM_UP")


@pytest.mark.slow
def test_each_model_is_compiled_once_while_a_real_fit_could_take_its_lock(tmp_path, monkeypatch):
    built = []

    def compile_apart(build, data, start, folder):
        with FileLock((tmp_path / folder.name).with_suffix(".lock"), timeout=0):
            built.append(build.__name__)
        (folder / "__pycache__").mkdir()
        cache.seal(folder)

    monkeypatch.setattr(compiling, "_compile_apart", compile_apart)
    assert not warm_up.is_done()
    warm_up.compile_models()
    warm_up.compile_models()
    assert built == ["production_model_fused", "depletion_model", "assessment_model"]

    monkeypatch.setattr(subprocess, "Popen", None)
    with warm_up.in_background():
        assert warm_up.is_done()
    next(tmp_path.glob("depletion_model_*/sha256")).unlink()
    assert not warm_up.is_done()


def comes_true(condition):
    deadline = time.monotonic() + 120
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows has classes of priority")
@pytest.mark.parametrize("ending", ["stopped", "killed"])
def test_it_runs_at_the_lowest_priority_and_ends_with_the_server(ending):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", LAUNCHER], **pipes) as launcher:
        launcher.stdout.readline()
        (child,) = psutil.Process(launcher.pid).children()
        assert comes_true(lambda: child.nice() == 19)
        if ending == "killed":
            launcher.kill()
        else:
            launcher.communicate(b"\n")
    assert comes_true(lambda: has_ended(child))
    assert not list(cache_folder().glob("*/sha256"))
