"""The imsreg command."""

import os
import re
import signal
import sys
import warnings
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path
from typing import Annotated

import typer

from imsreg import __version__, _core, _report
from imsreg._check import check
from imsreg._design import PlotRequest
from imsreg._errors import InputError, ScenarioError
from imsreg._examples import examples
from imsreg._folder import RUN, open_output
from imsreg._run import simulate
from imsreg._scenario import resolve
from imsreg._search import Search
from imsreg._source import Source
from imsreg._sweep import design_of
from imsreg._sweep_file import read_sweep_file
from imsreg._sweep_report import report
from imsreg._terminal import Terminal
from imsreg._values import Setting, quantity, split_values, time_span
from imsreg._viewer.command import view


class Status(IntEnum):
    DONE = 0
    EXPECTATION_FAILED = 1
    BAD_INPUT = 2
    BROKEN = 3
    INTERRUPTED = 128 + signal.SIGINT


app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

# Paths are plain strings, so that the checks and messages are those of the Python interface.
ScenarioArgument = Annotated[str, typer.Argument(metavar="SCENARIO", help="A scenario file.")]
StudyArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, or a sweep file.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="PATH=VALUE",
        help="Change one value, as in ues.alice.link.delay=80ms. May be repeated.",
    ),
]


@app.callback(invoke_without_command=True)
def imsreg(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Simulate IMS registration (3GPP TS 24.229).

    Exit status: 0 done, 1 an expectation failed, or explore or check found something, 2 bad input,
    3 imsreg itself failed.
    """
    if version:
        Terminal(sys.stdout).say(f"imsreg {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        Terminal(sys.stderr).write(context.get_help() + "\n")
        raise typer.Exit(Status.BAD_INPUT)


@app.command()
def run(
    scenario: ScenarioArgument,
    out: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="Where the files go; by default out/<scenario's name>."),
    ] = None,
    changes: SetOption = None,
) -> Status:
    """Run a scenario, and show a ladder or a table of figures."""
    settings = _pairs("--set", changes)
    resolved = resolve(Source.load(scenario), settings)
    if out is None:
        out = str(Path("out", Path(scenario).stem.strip(".") or "scenario"))
    terminal = Terminal(sys.stdout)
    with open_output(out, RUN, _waiting_for(out)) as output:
        result, nodes = simulate(resolved, output, progress=True)
        # While the folder is locked, the trace in it is this run's.
        lines = list(_report.of_run(result, nodes, output.folder, terminal, _program()))
    terminal.show(lines)
    return Status.EXPECTATION_FAILED if result.failures else Status.DONE


@app.command()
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
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Runs at a time; by default one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
) -> Status:
    """Run every combination of some values, and write results.csv.

    Each run is stored as it ends, and the same command again makes only those that are missing.
    """
    from imsreg._execute import execute  # Slow to load, and a single run does not need it.

    axes = [(path, split_values(values)) for path, values in _pairs("--vary", vary)]
    settings, searched = _pairs("--set", changes), _search(search, target)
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
            design, out=out, jobs=jobs, executor=scheduler, progress=True, program=_program()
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
    return Status.EXPECTATION_FAILED if result.failures else Status.DONE


@app.command()
def explore(
    scenario: ScenarioArgument,
    out: Annotated[
        str, typer.Option(metavar="DIR", help="Where explore.json and the findings' scenarios go.")
    ],
    depth: Annotated[int, typer.Option(metavar="N", help="The most faults in a schedule.")] = 1,
    changes: SetOption = None,
    compare: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RULES",
            help="Also run each schedule under these: draft, standard, or SWITCH=VALUE. "
            "May be repeated, to change more.",
        ),
    ] = None,
    random: Annotated[
        int, typer.Option(metavar="N", help="Then run so many longer schedules, from the seed.")
    ] = 0,
    restart: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE",
            help="Count restarts as faults: nat, ue, pcscf, icscf, scscf, hss, ibcf, slf, clf, as, "
            "agw, ggsn or all. May be repeated.",
        ),
    ] = None,
    ue: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Whose messages to hit; by default each group's first UE. May be repeated.",
        ),
    ] = None,
    between: Annotated[
        str | None, typer.Option(metavar="FROM,TO", help="Hit only what is sent in this time.")
    ] = None,
    access_only: Annotated[
        bool, typer.Option("--access-only", help="Hit only messages to and from a UE.")
    ] = False,
    max_delay: Annotated[
        str | None, typer.Option(metavar="TIME", help="The longest delay; by default 5min.")
    ] = None,
    expect: Annotated[
        bool, typer.Option("--expect", help="Hold schedules to the scenario's expectations too.")
    ] = False,
    thorough: Annotated[
        bool, typer.Option("--thorough", help="Let no run end early once its UEs have recovered.")
    ] = False,
    budget: Annotated[
        str | None, typer.Option(metavar="TIME", help="Stop searching after this wall-clock time.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Runs at a time; by default one per core.")
    ] = None,
) -> Status:
    """Find the lost, late or repeated messages that break an invariant.

    Each cause is shrunk to a small scenario that shows it.
    """
    # Slow to load, and a single run does not need them.
    from imsreg._explore.report import report
    from imsreg._explore.search import carry_out
    from imsreg._explore.space import Request

    rules = [each if re.match(r"[^={]*=", each) else f"rules={each}" for each in compare or []]
    request = Request(
        settings=_pairs("--set", changes),
        compare=_pairs("--compare", rules),
        source=Source.load(scenario),
        depth=depth,
        random=random,
        restart=restart or [],
        ues=ue or [],
        between=None if between is None else between.split(","),
        access_only=access_only,
        max_delay=max_delay,
        expect=expect,
        thorough=thorough,
        budget=budget,
    )
    result, interrupted = carry_out(request, out, jobs, progress=True)
    terminal = Terminal(sys.stdout)
    terminal.show(report(result.summary, Path(out), terminal.width, _program()))
    if interrupted:
        return Status.INTERRUPTED
    return Status.EXPECTATION_FAILED if result.findings or result.differences else Status.DONE


@app.command()
def plot(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="A run's or a sweep's folder.")],
    kind: Annotated[
        str | None,
        typer.Argument(
            metavar="[KIND]",
            help="Of a sweep: curve (the default), heatmap, series. "
            "Of a run: series (the default), latency, sas.",
        ),
    ] = None,
    figure: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A figure or a time series. Repeat it for more panels."),
    ] = None,
    x: Annotated[str | None, typer.Option("--x", metavar="PATH", help="The path across.")] = None,
    y: Annotated[
        str | None, typer.Option("--y", metavar="PATH", help="A heat map's other.")
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH=VALUE", help="Draw only these points. May be repeated."),
    ] = None,
    log: Annotated[bool, typer.Option("--log", help="Use a logarithmic axis.")] = False,
    ue: Annotated[str | None, typer.Option(metavar="NAME", help="Whose SA sets to draw.")] = None,
    between: Annotated[
        str | None, typer.Option(metavar="FROM,TO", help="The time in which to draw SA sets.")
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="PNG, SVG or PDF; by default DIR/KIND.png.")
    ] = None,
) -> None:
    """Draw a finished run or sweep."""
    from imsreg._plotting import plot_folder  # Slow to load, and a single run does not need it.

    options: dict[str, object] = {"x": x, "y": y, "log": log, "ue": ue}
    options["where"] = dict(_pairs("--where", where))
    options["between"] = between is not None and time_span(between)
    request = PlotRequest(kind, figure or (), {key: val for key, val in options.items() if val})
    path = plot_folder(folder, request, out)
    Terminal(sys.stdout).show([[("The plot is in ", ""), (str(path), "bold")]])


@app.command()
def validate(scenario: StudyArgument, changes: SetOption = None) -> None:
    """Check a scenario, or every point of a sweep file, without running it."""
    settings = _pairs("--set", changes)
    source = Source.load(scenario)
    if design := read_sweep_file(source):
        from imsreg._grid import Grid
        from imsreg._statistics import check_varied

        design = design.amended(fixed=settings)
        Grid(design)
        for path in design.plot.paths() if design.plot else ():
            check_varied(path, design.varied())
    else:
        source.resolve(settings)
    Terminal(sys.stdout).say(f"{scenario} is valid")


@app.command()
def schema(
    markdown: Annotated[
        bool, typer.Option("--markdown", help="Print the reference page instead.")
    ] = False,
) -> None:
    """Print the JSON Schema of scenarios."""
    text = _core.reference() if markdown else _core.schema()
    Terminal(sys.stdout).write(text.rstrip("\n") + "\n")


app.command()(check)
app.command()(view)
app.command()(examples)


def main() -> int:
    # Such as matplotlib's about a letter that its font lacks. Our source line would help nobody.
    warnings.showwarning = lambda message, *_, **__: Terminal(sys.stderr).say(f"imsreg: {message}")
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is signal.SIG_DFL:  # Not under nohup.
            # As an exception, so that workers and unfinished files are cleared away.
            signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        status = app(prog_name="imsreg", standalone_mode=False) or Status.DONE
    except KeyboardInterrupt:
        status = Status.INTERRUPTED
    except SystemExit as stop:
        if not isinstance(stop.__context__, BrokenPipeError):
            raise
        status = Status.DONE  # Typer's help met a closed pipe, which it takes for a failure.
    except typer.TyperException as error:
        return _complain(f"{error.format_message()} (see {_program()} --help)", Status.BAD_INPUT)
    except InputError as error:
        return _complain(str(error), Status.BAD_INPUT)
    except OSError as error:
        return _complain(error.strerror or str(error), Status.BAD_INPUT)
    except MemoryError:
        return _complain("there is not enough memory for this scenario", Status.BAD_INPUT)
    except Exception:
        sys.excepthook(*sys.exc_info())
        return _complain("this is a fault in imsreg, not in the input", Status.BROKEN)
    return _complain("interrupted", status) if status == Status.INTERRUPTED else status


def _complain(message: str, status: Status) -> Status:
    Terminal(sys.stderr).show([[("imsreg: ", "bold red"), (message, "")]])
    return status


def _pairs(option: str, arguments: list[str] | None) -> list[Setting]:
    pairs = []
    for argument in arguments or []:
        path, equals, value = argument.partition("=")
        if not equals or not path.strip():
            raise ScenarioError(f"{option} {argument}: write it as PATH=VALUE")
        pairs.append((path.strip(), value))
    return pairs


def _program() -> str:
    """How the user starts imsreg, for the commands that it suggests."""
    return os.environ.get("IMSREG_COMMAND") or "imsreg"


def _waiting_for(out: str) -> Callable[[], None]:
    return lambda: Terminal(sys.stderr).say(f"imsreg: waiting for another run into {out} to end")


def _search(span: str | None, target: str | None) -> Search | None:
    if span is None and target is None:
        return None
    if span is None or target is None:
        raise ScenarioError("--search and --target go together")
    ((path, text),) = _pairs("--search", [span])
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
