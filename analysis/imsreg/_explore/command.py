"""The command that searches fault schedules."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from imsreg._command import JobsOption, ScenarioArgument, SetOption, Status, pairs, program
from imsreg._source import Source
from imsreg._terminal import Terminal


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
    jobs: JobsOption = None,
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
        settings=pairs("--set", changes),
        compare=pairs("--compare", rules),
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
    terminal.show(report(result.summary, Path(out), terminal.width, program()))
    if interrupted:
        return Status.INTERRUPTED
    return Status.FOUND if result.findings or result.differences else Status.DONE
