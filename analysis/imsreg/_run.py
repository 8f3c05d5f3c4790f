"""One run."""

import json
import os
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from imsreg import _core
from imsreg._errors import InputError
from imsreg._folder import RUN, Output, open_output
from imsreg._progress import Watcher, watching
from imsreg._scenario import Scenario, ScenarioLike
from imsreg._source import PathLike
from imsreg._summary import MAIN_FIGURES, figures, is_figure
from imsreg._tables import Files

if TYPE_CHECKING:
    from pandas import DataFrame

# An entry of the ladder's nodes: its name, its role and, for a UE, its NAT.
Node = dict[str, Any]

_READ = ("scenario.json", "trace.jsonl", "metrics.csv", "ues.csv", "histograms.csv")
_WHOLE_RUN = "(all)"  # No node can have this name.

# ns-3's simulator is a singleton. Waiting here, and not in C++, leaves Ctrl-C working.
_simulator = threading.RLock()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """What a finished run gives. Each DataFrame is made when it is first used."""

    summary: dict[str, Any]
    """The figures, as in summary.json."""
    failures: tuple[str, ...]
    """For each expectation that failed, what happened instead."""
    warnings: tuple[str, ...]
    """What is probably not as the scenario meant, such as a fault that never acted."""
    folder: Path | None
    """Where the files are, if any were asked for."""
    _files: Files

    @staticmethod
    def load(folder: PathLike, /) -> "Result":
        """Reads a run's output folder, which has neither warnings nor the text of failures."""
        if not Path(folder, RUN.proof).is_file():
            raise InputError(f"{os.fspath(folder)} holds no finished run: it has no {RUN.proof}")
        files = Files(Path(folder), (*_READ, RUN.proof))
        summary = files.document(RUN.proof, "output_version")
        failure = "an expectation failed; run the folder's scenario.json to see how"
        failures = (failure,) * summary["expectations"]["failed"]
        return Result(
            summary=summary, failures=failures, warnings=(), folder=Path(folder), _files=files
        )

    @property
    def scenario(self) -> Scenario:
        """A copy of what was run."""
        return Scenario(json.loads(_core.plain_json(self._files.read("scenario.json"))))

    @cached_property
    def figures(self) -> "DataFrame":
        """The summary: a row for each figure, and a column for "(all)" and for each node."""
        import pandas as pd

        whole = {key: value for key, value in self.summary.items() if key != "nodes"}
        columns = {
            owner: {name: value for name, value in figures(part) if is_figure(name, value)}
            for owner, part in {_WHOLE_RUN: whole, **self.summary["nodes"]}.items()
        }
        names = dict.fromkeys(name for column in columns.values() for name in column)
        return pd.DataFrame(columns, index=pd.Index(list(names), name="figure"), dtype="float64")

    @cached_property
    def metrics(self) -> "DataFrame":
        """The time series, as in metrics.csv: a row for each interval and node."""
        return self._files.table("metrics.csv", ("t", "node", "role"), ("node", "role"))

    @cached_property
    def events(self) -> "DataFrame":
        """The trace of the recorded UEs: a row for each line of trace.jsonl."""
        return self._files.trace()

    @cached_property
    def ues(self) -> "DataFrame":
        """A row for each UE that `record.per_ue` covers, as in ues.csv."""
        frame = self._files.table("ues.csv", ("ue", "group"), ("ue", "group", "nat"))
        return frame.astype({"registered": bool, "reachable": bool})

    @cached_property
    def histograms(self) -> "DataFrame":
        """How latencies and recovery times are distributed, as in histograms.csv."""
        first = ("figure", "node", "seconds", "count")
        return self._files.table("histograms.csv", first, ("figure", "node"))

    def __repr__(self) -> str:
        return f"<Result: {self._headline()}>"

    def _repr_html_(self) -> str:
        from imsreg._notebook import page

        groups = [name for name, node in self.summary["nodes"].items() if node["role"] == "ue"]
        table = self.figures.loc[list(MAIN_FIGURES), [_WHOLE_RUN, *groups * (len(groups) > 1)]]
        more = ".figures, .metrics, .events, .ues, .histograms"
        return page(self._headline(), table, self.failures + self.warnings, more)

    def _headline(self) -> str:
        text = f"{self.summary['registered']:,} of {self.summary['ues']:,} UEs registered"
        if violations := self.summary.get("violations"):  # Earlier versions counted none.
            text += f", violations: {violations:,}"
        for kind, texts in (("failures", self.failures), ("warnings", self.warnings)):
            text += f", {kind}: {len(texts)}" if texts else ""
        return text


def run(
    scenario: ScenarioLike,
    *,
    set: Mapping[str, object] | None = None,
    out: PathLike | None = None,
    progress: bool | Watcher = True,
) -> Result:
    """Runs a scenario, given as a Scenario, the path of a file or a dict.

    `set` changes values by path, as in `{"ues.alice.link.delay": "80ms"}`. Files are kept only if
    `out` names a folder. A long run shows its progress on standard error, unless `progress` is
    False, or a function, which then gets the simulated time and the duration, in seconds.

    Raises ScenarioError for bad input and OSError if the folder cannot take the result. A failed
    expectation is no error, but an entry of `Result.failures`.
    """
    resolved = Scenario(scenario, set=set)._resolved
    if out is None:
        return simulate(resolved, None, progress)[0]
    with open_output(out, RUN) as output:
        return simulate(resolved, output, progress)[0]


def simulate(
    resolved: _core.Resolved, output: Output | None, progress: bool | Watcher = False
) -> tuple[Result, list[Node]]:
    def write_into(folder: PathLike) -> tuple[str, list[str], list[str], str]:
        with _simulator, watching(progress) as watch:
            return _core.simulate(
                resolved, os.fsencode(folder), lambda now: watch(now, resolved.duration)
            )

    if output:
        from imsreg._viewer import write_page  # A sweep's workers do not need it.

        summary, failures, warnings, nodes = write_into(output.staging)
        write_page(output.staging)
        output.publish()
        files = Files(output.root, _READ)
    else:
        import tempfile  # Slow to load, and the command does not need it.

        with tempfile.TemporaryDirectory(prefix="imsreg-") as folder:
            summary, failures, warnings, nodes = write_into(folder)
            files = Files(Path(folder), _READ, temporary=True)
    result = Result(
        summary=json.loads(summary),
        failures=tuple(failures),
        warnings=tuple(warnings),
        folder=output.folder if output else None,
        _files=files,
    )
    return result, json.loads(nodes)
