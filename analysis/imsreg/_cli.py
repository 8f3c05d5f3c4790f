"""The imsreg command, and those of its subcommands that need no file of their own."""

import signal
import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

from imsreg import __version__, _core, _report
from imsreg._check import check
from imsreg._command import ScenarioArgument, SetOption, Status, StudyArgument, pairs, program
from imsreg._design import PlotRequest
from imsreg._errors import InputError
from imsreg._examples import examples
from imsreg._explore.command import explore
from imsreg._folder import RUN, open_output, waiting_for
from imsreg._run import simulate
from imsreg._scenario import resolve
from imsreg._source import Source
from imsreg._sweep_command import sweep
from imsreg._sweep_file import read_sweep_file
from imsreg._terminal import Terminal, remark
from imsreg._values import time_span
from imsreg._viewer.command import view

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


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


def run(
    scenario: ScenarioArgument,
    out: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="Where the files go; by default out/<scenario's name>."),
    ] = None,
    changes: SetOption = None,
) -> Status:
    """Run a scenario, and show a ladder or a table of figures."""
    settings = pairs("--set", changes)
    resolved = resolve(Source.load(scenario), settings)
    if out is None:
        out = str(Path("out", Path(scenario).stem.strip(".") or "scenario"))
    terminal = Terminal(sys.stdout)
    with open_output(out, RUN, lambda: remark(waiting_for(out))) as output:
        result, nodes = simulate(resolved, output, progress=True)
        # While the folder is locked, the trace in it is this run's.
        lines = list(_report.of_run(result, nodes, output.folder, terminal, program()))
    terminal.show(lines)
    return Status.FOUND if result.failures else Status.DONE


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
    options["where"] = dict(pairs("--where", where))
    options["between"] = between is not None and time_span(between)
    request = PlotRequest(kind, figure or (), {key: val for key, val in options.items() if val})
    path = plot_folder(folder, request, out)
    Terminal(sys.stdout).show([[("The plot is in ", ""), (str(path), "bold")]])


def validate(scenario: StudyArgument, changes: SetOption = None) -> None:
    """Check a scenario, or every point of a sweep file, without running it."""
    settings = pairs("--set", changes)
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


def schema(
    markdown: Annotated[
        bool, typer.Option("--markdown", help="Print the reference page instead.")
    ] = False,
) -> None:
    """Print the JSON Schema of scenarios."""
    text = _core.reference() if markdown else _core.schema()
    Terminal(sys.stdout).write(text.rstrip("\n") + "\n")


for command in (run, sweep, explore, plot, validate, schema, check, view, examples):
    app.command()(command)


def main() -> int:
    # Such as matplotlib's about a letter that its font lacks. Our source line would help nobody.
    warnings.showwarning = lambda message, *_, **__: remark(str(message))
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
        return _complain(f"{error.format_message()} (see {program()} --help)", Status.BAD_INPUT)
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
