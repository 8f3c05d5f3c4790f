"""Carries a sweep out: makes the runs that the folder lacks, then the tables."""

import json
import shlex
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from imsreg._design import Design
from imsreg._errors import InputError, ScenarioError, suggestion
from imsreg._executors import Runner
from imsreg._folder import SWEEP, Output, open_output, waiting_for
from imsreg._grid import Grid, Point
from imsreg._progress import Watcher, watching
from imsreg._search import Bisection, Scale, Search, meets
from imsreg._source import PathLike
from imsreg._statistics import Estimate, estimate
from imsreg._store import Record, Store
from imsreg._summary import figures, is_figure
from imsreg._sweep_result import METRICS, SweepResult, csv_text, write_tables
from imsreg._tables import Files
from imsreg._terminal import remark
from imsreg._values import as_cell, as_cells, describe


@dataclass
class _Run:
    point: Point
    seed: int
    status: str = ""
    figures: dict[str, Any] = field(default_factory=dict)
    problems: Sequence[str] = ()
    warnings: Sequence[str] = ()
    metrics: str | None = None

    def finish(self, record: Record) -> None:
        self.status = "failed" if record["failures"] else "ok"
        self.figures = dict(figures(record["summary"]))
        self.problems, self.warnings = record["failures"], record["warnings"]
        self.metrics = record["metrics"]


def execute(
    design: Design,
    *,
    out: PathLike | None,
    jobs: int | None,
    executor: object,
    progress: bool | Watcher,
    program: str = "imsreg",
) -> SweepResult:
    def say(text: str) -> None:
        if progress is True:
            remark(text)

    grid = Grid(design)
    with ExitStack() as folder, ExitStack() as work:
        runner = Runner(executor, jobs, grid.memory_needs(), work, say)
        output = None
        if out is not None:
            opening = open_output(out, SWEEP, lambda: say(waiting_for(out)))
            output = folder.enter_context(opening)
        watch = work.enter_context(watching(progress, of_sweep=True))
        sweep = _Sweep(grid, runner, output, watch)
        if design.search and grid.scale:
            runs, search = sweep.search(design.search, grid.scale)
        else:
            runs, search = sweep.make([grid.point(case) for case in grid.cases]), None
        work.close()
        flat = [run for point in runs for run in point]
        result = sweep.result(flat, search, program)
        if output:
            _publish(result, flat, design, output)
    return result


class _Sweep:
    def __init__(self, grid: Grid, runner: Runner, output: Output | None, watch: Watcher) -> None:
        self._grid = grid
        self._design = grid.design
        self._runner = runner
        self._folder = output.folder if output else None
        self._store = Store(output) if output else None
        self._watch = watch
        self._made = 0
        self._reused = 0

    def make(self, points: Sequence[Point], runs_to_come: int = 0) -> list[list[_Run]]:
        """Gives each point's runs."""
        runs = [[_Run(point, seed) for seed in point.seeds] for point in points]
        metrics = self._design.metrics
        missing = []
        for run in (run for point in runs for run in point):
            if self._store and (record := self._store.get(run.point, run.seed, metrics)):
                run.finish(record)
                self._reused += 1
            else:
                missing.append(run)
        total = self._made + len(missing) + runs_to_come
        jobs = ((run, run.point.job(run.seed, metrics)) for run in missing)
        with closing(self._runner.run(jobs, lambda: self._watch(self._made, total))) as ended:
            for run, outcome in ended:
                if "crash" in outcome:
                    run.status, run.problems = "crashed", [outcome["crash"]]
                else:
                    record = {**outcome, "summary": json.loads(outcome["summary"])}
                    if self._store:
                        self._store.put(run.point, run.seed, record)
                    run.finish(record)
                self._made += 1
                self._watch(self._made, total)
        return runs

    def search(self, search: Search, scale: Scale) -> tuple[list[list[_Run]], dict[str, Any]]:
        """All the points' searches take each step together, so that their runs go in parallel."""
        cases = self._grid.cases
        bisections = [Bisection(scale.last) for _ in cases]
        tried: dict[tuple[int, int], list[_Run]] = {}
        while wanted := [(i, at) for i, each in enumerate(bisections) for at in each.wanted()]:
            to_come = self._design.seeds * sum(each.most_left() for each in bisections)
            made = self.make([self._grid.point(cases[i], at) for i, at in wanted], to_come)
            for (i, at), runs in zip(wanted, made, strict=True):
                tried[i, at] = runs
                if any(run.status == "crashed" for run in runs):
                    bisections[i].crashed = True
                elif not bisections[i].crashed:
                    bisections[i].record(at, meets(search, _estimate(runs, search.figure).mean))

        thresholds = []
        for i, bisection in enumerate(bisections):
            outcome, last, beyond = bisection.outcome()
            row = dict.fromkeys(self._design.varied()[:-1]) | as_cells(cases[i])
            row |= {"outcome": outcome, "threshold": None, "beyond": None}
            row |= Estimate(0)._asdict() | {"certain": None}
            if last is not None and beyond is not None:
                inside, outside = (_estimate(tried[i, at], search.figure) for at in (last, beyond))
                row["threshold"], row["beyond"] = (as_cell(scale.text(at)) for at in (last, beyond))
                row |= inside._asdict()
                row["certain"] = all(meets(search, end) for end in inside[2:]) and not any(
                    end is None or meets(search, end) for end in outside[2:]
                )
            thresholds.append(row)
        target = {
            key: float(x) for key in ("min", "max") if (x := getattr(search, key)) is not None
        }
        found = {"path": search.path, "figure": search.figure, **target, "thresholds": thresholds}
        return [tried[key] for key in sorted(tried)], found

    def result(self, runs: list[_Run], search: dict[str, Any] | None, program: str) -> SweepResult:
        varied = self._design.varied()
        heads = [
            dict.fromkeys(varied)
            | as_cells(run.point.varied)
            | {"seed": run.seed, "status": run.status}
            for run in runs
        ]
        # `fabric` is both a path and a figure.
        names = dict.fromkeys(name for run in runs for name in run.figures if name not in varied)
        rows = tuple(
            head | {name: run.figures.get(name) for name in names}
            for head, run in zip(heads, runs, strict=True)
        )
        varied = [path for path in varied if path != "seed"]
        files = Files(self._folder or Path(), ())
        if self._design.metrics and (text := "".join(_metrics_lines(runs, rows, varied))):
            files.kept[METRICS] = text.encode(errors="backslashreplace")
        warnings = (*self._grid.warnings, *(text for run in runs for text in run.warnings))
        return SweepResult(
            rows=rows,
            varied=tuple(varied),
            failures=tuple(self._failure(run, program) for run in runs if run.problems),
            warnings=tuple(dict.fromkeys(warnings)),
            reused=self._reused,
            folder=self._folder,
            _search=search,
            _files=files,
        )

    def _failure(self, run: _Run, program: str) -> str:
        seed = ("seed", str(run.seed))
        title = describe(list(dict((*run.point.varied, seed)).items()))
        source, settings = self._design.source, [*run.point.settings, seed]
        if source.name and source.is_file:
            words = [source.name, *(word for s in settings for word in ("--set", "=".join(s)))]
        elif self._store:
            scenario = run.point.job(run.seed, metrics=False).resolve().json
            words = [str(self._store.put_scenario(run.point, run.seed, scenario))]
        else:
            words = []
        if words:
            words[0] = f"./{words[0]}" if words[0].startswith("-") else words[0]
            command = shlex.join([program, "run", *words])
        else:
            command = f"imsreg.run(scenario, set={dict(settings)!r})"
        return "\n".join([f"{title}:", *run.problems, f"replay it with: {command}"])


def _estimate(runs: Sequence[_Run], figure: str) -> Estimate:
    known = [name for name, value in runs[0].figures.items() if is_figure(name, value)]
    if figure not in known:
        raise ScenarioError(
            f"there is no figure {figure} to search by; {suggestion(figure, known)}"
        )
    return estimate(run.figures[figure] for run in runs)


def _metrics_lines(
    runs: Sequence[_Run], rows: Sequence[dict[str, Any]], varied: Sequence[str]
) -> Iterator[str]:
    has_header = False
    for number, (run, row) in enumerate(zip(runs, rows, strict=True)):
        if not run.metrics:
            continue
        header, *lines = run.metrics.splitlines()
        if not has_header:
            has_header = True
            yield csv_text([["run", *varied, "seed", *header.split(",")]])
        start = csv_text([[number, *(row[path] for path in varied), run.seed]]).rstrip("\r\n")
        yield from (f"{start},{line}\r\n" for line in lines)


def _publish(result: SweepResult, runs: Sequence[_Run], design: Design, output: Output) -> None:
    write_tables(result, [dict(run.point.varied) for run in runs], output.staging)
    mistake = None
    if design.plot and any(run.figures for run in runs):
        from imsreg._plotting import draw, picture

        try:
            (output.staging / "results.png").write_bytes(picture(draw(result, design.plot), "png"))
        except InputError as error:
            mistake = error
    output.publish()
    if mistake:
        raise ScenarioError(f"the tables are in {output.folder}, but not the plot: {mistake}")
