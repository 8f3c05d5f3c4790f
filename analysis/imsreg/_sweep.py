"""Many runs of one scenario, and their table."""

import csv
import itertools
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from imsreg._errors import ScenarioError
from imsreg._folder import SWEEP, Output, open_output
from imsreg._grid import MAX_RUNS, Axis, Point, describe, plan, replay
from imsreg._run import Result, figures
from imsreg._source import PathLike, Scenario, Source, as_settings, as_text

# Each job holds three descriptors, of the 1,024 that a process usually may.
_MAX_JOBS = 256
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")


@dataclass(frozen=True, kw_only=True)
class SweepResult:
    """What a finished sweep gives."""

    rows: tuple[dict[str, Any], ...]
    """One for each run, with the columns of results.csv as its keys."""
    failures: tuple[str, ...]
    """For each run whose status is not `ok`, what went wrong and how to replay it."""
    warnings: tuple[str, ...]
    """The runs' warnings, each once."""
    folder: Path | None
    """Where results.csv is, if it was asked for."""


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[object]],
    *,
    out: PathLike | None = None,
    set: Mapping[str, object] | None = None,
    seeds: int = 1,
    jobs: int | None = None,
) -> SweepResult:
    """Runs a scenario for every combination of the values in `vary`, on local processes.

    Each combination runs with the same `seeds` seeds: the scenario's own and those after it. `jobs`
    defaults to the number of cores. Raises ScenarioError, before any run, if any combination is
    invalid, and OSError if the folder cannot take the result.
    """
    source = Source.load(scenario)
    axes: list[Axis] = []
    given = {}
    for path, values in vary.items():
        if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
            raise TypeError(f"{path} must be varied over a list of values, not {values!r}")
        listed = list(itertools.islice(values, MAX_RUNS + 1))
        texts = [as_text(path, value) for value in listed]
        axes.append((path, texts))
        given[path] = dict(zip(texts, listed, strict=True))
    points = plan(source, axes, as_settings(set), seeds)
    jobs = job_count(jobs)
    with nullcontext() if out is None else open_output(out, SWEEP) as output:
        result = execute(source, points, jobs, output)
    for row, point in zip(result.rows, points, strict=True):
        row.update((path, given[path][text]) for path, text in point.varied)
    return result


def job_count(jobs: int | None) -> int:
    if jobs is None:
        return min(len(os.sched_getaffinity(0)), _MAX_JOBS)
    if not 1 <= jobs <= _MAX_JOBS:
        raise ScenarioError(f"jobs must be from 1 to {_MAX_JOBS}, not {jobs}")
    return jobs


def execute(
    source: Source,
    points: Sequence[Point],
    jobs: int,
    output: Output | None,
    program: str = "imsreg",
    on_run: Callable[[], None] | None = None,
) -> SweepResult:
    from imsreg._workers import run_all  # Slow to load, and a single run does not need it.

    outcomes = {}
    with closing(run_all(source, [point.settings for point in points], jobs)) as ended:
        for index, outcome in ended:
            outcomes[index] = outcome
            if on_run:
                on_run()

    rows, failures = [], []
    warnings: dict[str, None] = {}
    for index, point in enumerate(points):
        outcome = outcomes[index]
        row: dict[str, Any] = {**dict(point.varied), "seed": point.seed}
        if isinstance(outcome, Result):
            problems = outcome.failures
            row["status"] = "failed" if problems else "ok"
            for name, value in figures(outcome.summary):
                row.setdefault(name, value)  # `fabric` is both a path and a figure.
            warnings.update(dict.fromkeys(outcome.warnings))
        else:
            problems = (outcome.cause,)
            row["status"] = "crashed"
        rows.append(row)
        if problems:
            title = describe(list({**dict(point.varied), "seed": str(point.seed)}.items()))
            command = replay(source, point, program)
            failures.append("\n".join([f"{title}:", *problems, f"replay it with: {command}"]))

    columns = list(dict.fromkeys(name for row in rows for name in row))
    table = tuple({name: row.get(name) for name in columns} for row in rows)
    if output:
        _write_csv(output.staging / SWEEP.proof, columns, table)
        output.publish()
    return SweepResult(
        rows=table,
        failures=tuple(failures),
        warnings=tuple(warnings),
        folder=output.folder if output else None,
    )


def _write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, columns))
        writer.writerows(map(_cell, row.values()) for row in rows)


def _cell(value: object) -> object:
    """A spreadsheet takes text for a formula by its first character; a quote makes it text."""
    if not isinstance(value, str) or _NUMBER.fullmatch(value):
        return value
    is_formula = value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value
