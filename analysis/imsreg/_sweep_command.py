"""The command that runs a sweep."""

import os
import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from imsreg._command import JobsOption, SetOption, Status, StudyArgument, pairs, program
from imsreg._errors import ScenarioError
from imsreg._search import Search
from imsreg._sweep import design_of
from imsreg._sweep_report import report
from imsreg._terminal import Terminal
from imsreg._values import quantity, split_values


def sweep(
    scenario: StudyArgument,
    out: Annotated[
        str, typer.Option(metavar="DIR", help="Where results.csv and the finished runs go.")
    ],
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH=A,B,C", help="The values that a path takes. May be repeated."),
    ] = None,
    changes: SetOption = None,
    seeds: Annotated[
        int | None,
        typer.Option(metavar="N", help="Runs of each point: the scenario's seed, +1, ..."),
    ] = None,
    search: Annotated[
        str | None,
        typer.Option(metavar="PATH=LOW,HIGH[,STEP]", help="Find where --target stops holding."),
    ] = None,
    target: Annotated[
        str | None, typer.Option(metavar="TEST", help="Such as 'reachable_fraction>=0.99'.")
    ] = None,
    metrics: Annotated[bool, typer.Option("--metrics", help="Keep the time series.")] = False,
    jobs: JobsOption = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
) -> Status:
    """Run every combination of some values, and write results.csv.

    Each run is stored as it ends, and the same command again makes only those that are missing.
    """
    from imsreg._execute import execute  # Slow to load, and a single run does not need it.

    axes = [(path, split_values(values)) for path, values in pairs("--vary", vary)]
    settings, searched = pairs("--set", changes), _search(search, target)
    given = design_of(scenario)
    design = given.amended(fixed=settings, axes=axes, seeds=seeds, search=searched, metrics=metrics)
    if not design.varied() and not given.varied() and design.seeds == given.seeds == 1:
        design.source.resolve(design.fixed)  # It may be a sweep file with a slip in its JSON.
        raise ScenarioError("there is nothing to sweep over; give --vary PATH=A,B,C or --seeds N")
    if scheduler:
        import logging

        logging.disable(logging.ERROR)  # Dask would log a traceback beside our one message.
    try:
        result = execute(
            design, out=out, jobs=jobs, executor=scheduler, progress=True, program=program()
        )
    except OSError as error:
        if isinstance(error, FileExistsError) or not os.path.lexists(Path(out, "runs")):
            raise
        cause = error.strerror or error
        raise OSError(
            f"{cause}; the finished runs are kept, and the same command goes on"
        ) from None
    terminal = Terminal(sys.stdout)
    terminal.show(report(result, design.plot, terminal))
    if any(row["status"] == "crashed" for row in result.rows):
        return Status.BROKEN
    return Status.FOUND if result.failures else Status.DONE


def _search(span: str | None, target: str | None) -> Search | None:
    if span is None and target is None:
        return None
    if span is None or target is None:
        raise ScenarioError("--search and --target go together")
    ((path, text),) = pairs("--search", [span])
    values = split_values(text)
    if len(values) not in (2, 3):
        raise ScenarioError(f"--search {span}: write it as PATH=LOW,HIGH or PATH=LOW,HIGH,STEP")
    test = re.fullmatch(r"\s*([\w.-]+)\s*([<>])=(.*)", target)
    bound = quantity(test[3]) if test else None
    if not test or not bound:
        raise ScenarioError(
            f"--target {target}: write it as 'FIGURE>=NUMBER' or 'FIGURE<=NUMBER', with the quotes"
        )
    low, high = (float(bound.amount), None) if test[2] == ">" else (None, float(bound.amount))
    step = values[2] if len(values) == 3 else None
    return Search(path, values[:2], test[1], min=low, max=high, step=step)
