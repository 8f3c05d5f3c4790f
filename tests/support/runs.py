"""A finished run, read back from its files."""

import json
from dataclasses import dataclass
from pathlib import Path

import imsreg

ROOT = Path(__file__).resolve().parents[2]
SHIPPED = sorted((ROOT / "scenarios").rglob("*.json"))


def shipped_name(path):
    return str(path.relative_to(ROOT / "scenarios").with_suffix(""))


@dataclass(frozen=True)
class Run:
    folder: Path
    scenario: dict  # With every default filled in.
    summary: dict
    trace: list
    failures: tuple
    warnings: tuple

    def events(self, event, **wanted):
        """The trace's lines of this kind that have these values; None stands for an absent key."""
        wanted["event"] = event
        return [line for line in self.trace if all(line.get(k) == v for k, v in wanted.items())]


def run_into(folder, scenario, set=None):
    result = imsreg.run(scenario, out=folder, set=set)
    return Run(
        folder=folder,
        scenario=json.loads((folder / "scenario.json").read_bytes()),
        summary=result.summary,
        trace=[json.loads(line) for line in (folder / "trace.jsonl").read_bytes().splitlines()],
        failures=result.failures,
        warnings=result.warnings,
    )


def contents(folder):
    """Every file below a folder, by its relative name."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}
