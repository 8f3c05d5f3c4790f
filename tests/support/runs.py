"""A finished run, read back from its files."""

import json
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import imsreg

ROOT = Path(__file__).resolve().parents[2]
SHIPPED = sorted((ROOT / "scenarios").rglob("*.json"))


def shipped_name(path):
    return str(path.relative_to(ROOT / "scenarios").with_suffix(""))


def json_lines(data):
    return json.loads(b"[%s]" % b",".join(data.splitlines()))


def grouped(lines, key):
    groups = defaultdict(list)
    for line in lines:
        groups[line[key]].append(line)
    return groups


def having(lines, wanted):
    for key, value in wanted.items():
        lines = [line for line in lines if line.get(key) == value]
    return list(lines)


@dataclass(frozen=True)
class Run:
    folder: Path | None
    scenario: dict  # With every default filled in.
    summary: dict
    trace: list
    failures: tuple
    warnings: tuple

    def events(self, event, **wanted):
        """The trace's lines of this kind that have these values; None stands for an absent key."""
        return having(self._by_event[event], wanted)

    def steps(self, step, **wanted):
        return self.events("step", step=step, **wanted)

    @cached_property
    def _by_event(self):
        return grouped(self.trace, "event")


def read_run(folder, summary, failures, warnings):
    scenario = json.loads((folder / "scenario.json").read_bytes())
    trace = json_lines((folder / "trace.jsonl").read_bytes())
    return Run(folder, scenario, summary, trace, tuple(failures), tuple(warnings))


def run_into(folder, scenario, set=None):
    result = imsreg.run(scenario, out=folder, set=set)
    return read_run(folder, result.summary, result.failures, result.warnings)


def run_without_folder(scenario, set=None):
    """For a long trace, whose page would cost as much as the run."""
    result = imsreg.run(scenario, set=set)
    scenario = json.loads(result._files.read("scenario.json"))
    trace = json_lines(result._files.read("trace.jsonl"))
    return Run(None, scenario, result.summary, trace, result.failures, result.warnings)


def contents(folder):
    """Every file below a folder, by its relative name."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}
