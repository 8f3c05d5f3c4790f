"""Work that several tests need, done once in a session however many workers it has."""

import fcntl
import json

import imsreg
from tests.support.runs import read_run


def once(path, make):
    """What `make` gives, as JSON. The first process that asks keeps it at `path` for the others."""
    with path.open("a+") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        file.seek(0)
        if not (text := file.read()):
            file.write(text := json.dumps(make()))
    return json.loads(text)


class SharedRuns:
    """Tests read these runs and their folders, and must change neither."""

    def __init__(self, folder):
        self._folder = folder

    def __call__(self, name, scenario):
        folder = self._folder / name
        folder.parent.mkdir(parents=True, exist_ok=True)
        outcome = once(folder.with_name(f"{folder.name}.outcome"), lambda: _make(folder, scenario))
        return read_run(folder, **outcome)


def _make(folder, scenario):
    result = imsreg.run(scenario, out=folder)
    return {"summary": result.summary, "failures": result.failures, "warnings": result.warnings}
