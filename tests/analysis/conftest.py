import json
import os
import subprocess
import sys
from pathlib import Path

import pytest


class Command:
    """The installed imsreg command, started in the test's own folder."""

    program = Path(sys.executable).with_name("imsreg")

    def __init__(self, folder):
        self._folder = folder
        self._started = []

    def start(self, *arguments, env=None, **options):
        inherited = {k: v for k, v in os.environ.items() if k not in ("FORCE_COLOR", "COLUMNS")}
        process = subprocess.Popen(
            [self.program, *arguments],
            cwd=self._folder,
            env={**inherited, "LC_ALL": "C.UTF-8", **(env or {})},
            encoding="utf-8",
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
        )
        self._started.append(process)
        return process

    def __call__(self, *arguments, status=0, **options):
        process = self.start(*arguments, **options)
        stdout, stderr = process.communicate()
        assert process.returncode == status, f"{stdout}\n{stderr}"
        return subprocess.CompletedProcess(arguments, status, stdout, stderr)

    def refuses(self, *arguments, **options):
        """Gives the one line with which the command exits 2."""
        done = self(*arguments, status=2, **options)
        assert not done.stdout
        (line,) = done.stderr.splitlines()
        assert line.startswith("imsreg: ")
        return line

    def close(self):
        for process in self._started:
            with process:
                process.kill()


@pytest.fixture
def cli(tmp_path):
    command = Command(tmp_path)
    yield command
    command.close()


@pytest.fixture
def write(tmp_path):
    """write(scenario, name) puts it in the test's folder, and gives the name."""

    def write_scenario(scenario, name="s.json"):
        (tmp_path / name).write_text(json.dumps(scenario))
        return name

    return write_scenario
