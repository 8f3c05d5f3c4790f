"""Fixtures for every Python test."""

import compileall
import gc
import itertools
import os
import signal
from pathlib import Path

import pytest

import imsreg
from tests.support.runs import run_into, shipped_name
from tests.support.shared import SharedRuns


def pytest_sessionstart():
    """As pip does for a wheel. Under PYTHONDONTWRITEBYTECODE every command would compile anew."""
    compileall.compile_dir(Path(imsreg.__file__).parent, quiet=2)


def pytest_collection_finish():
    """Traces are millions of small objects without cycles, which the collector need not search."""
    gc.freeze()
    gc.set_threshold(200_000)


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_works():
    """A shell's background job ignores SIGINT, and so would the commands that tests interrupt."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def simulate(tmp_path):
    """simulate(scenario, set=None) runs a dict or a file, and gives a tests.support.runs.Run."""
    numbers = itertools.count(1)
    return lambda scenario, set=None: run_into(tmp_path / f"run-{next(numbers)}", scenario, set)


@pytest.fixture(scope="session")
def shared_run(request, tmp_path_factory):
    """shared_run(name, scenario) makes the run of that name, unless any worker already has."""
    own = tmp_path_factory.getbasetemp()
    session = own.parent if hasattr(request.config, "workerinput") else own
    return SharedRuns(session / "shared-runs")


@pytest.fixture(scope="session")
def shipped(shared_run):
    """shipped(path) gives the session's one run of a file in scenarios/."""
    return lambda path: shared_run(f"shipped/{shipped_name(path)}", path)


@pytest.fixture(scope="session")
def corpus():
    """The folder of published vectors and acceptance scenarios, which is not part of imsreg."""
    folder = os.environ.get("IMSREG_CORPUS")
    if not folder:
        pytest.skip("IMSREG_CORPUS is not set")
    assert Path(folder).is_dir(), f"IMSREG_CORPUS names {folder}, which is not a folder"
    return Path(folder)
