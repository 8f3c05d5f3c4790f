"""What the subcommands share: exit statuses, arguments, and the program's name."""

import os
import signal
from enum import IntEnum
from typing import Annotated

import typer

from imsreg._errors import ScenarioError
from imsreg._values import Setting


class Status(IntEnum):
    DONE = 0
    FOUND = 1  # A failed expectation, or a finding of explore or check.
    BAD_INPUT = 2
    BROKEN = 3
    INTERRUPTED = 128 + signal.SIGINT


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
JobsOption = Annotated[
    int | None, typer.Option(metavar="N", help="Runs at a time; by default one per core.")
]


def pairs(option: str, arguments: list[str] | None) -> list[Setting]:
    found = []
    for argument in arguments or []:
        path, equals, value = argument.partition("=")
        if not equals or not path.strip():
            raise ScenarioError(f"{option} {argument}: write it as PATH=VALUE")
        found.append((path.strip(), value))
    return found


def program() -> str:
    """How the user starts imsreg, for the commands that it suggests."""
    return os.environ.get("IMSREG_COMMAND") or "imsreg"
