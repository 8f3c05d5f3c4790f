import fcntl
import os
import subprocess
from contextlib import contextmanager

import pytest

from tests.support.runs import ROOT


@pytest.fixture(scope="session")
def call():
    """call(COMMAND..., cwd=, status=0) runs it with no way to the checkout's Python code."""

    def call_command(*command, cwd, status=0):
        env = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "FORCE_COLOR")}
        done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
        assert done.returncode == status, f"{done.stdout}\n{done.stderr}"
        return done

    return call_command


@pytest.fixture(scope="session")
def built_tree():
    """`with built_tree() as tree` lends a build tree, whose objects save minutes."""

    @contextmanager
    def lend(name="python", lane="setup"):
        tree = ROOT / "build" / name
        if not (tree / "build.ninja").exists():
            pytest.skip(f"build/{name} is missing; scripts/test makes it")
        with (ROOT / f"build/{lane}.lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield tree

    return lend
