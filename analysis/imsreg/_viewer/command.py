"""The command that opens a folder's page, or prints its ladder."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from imsreg._errors import InputError, suggestion
from imsreg._story import tell
from imsreg._terminal import Terminal, remark
from imsreg._trace import Trace, altered
from imsreg._values import time_span
from imsreg._viewer.page import MARK, MAX_EVENTS, PAGE, write_page
from imsreg._wording import seconds

_PROOFS = ("summary.json", "check.json")


def view(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="The folder of a run or a check.")],
    export: Annotated[
        str | None,
        typer.Option(metavar="LANGUAGE", help="Print the ladder in mermaid or plantuml instead."),
    ] = None,
    ue: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Whose ladder to print; by default the first."),
    ] = None,
    between: Annotated[
        str | None, typer.Option(metavar="FROM,TO", help="The time of which to print the ladder.")
    ] = None,
) -> None:
    """Step through a run or a capture in the browser."""
    place = Path(folder)
    if not any((place / proof).is_file() for proof in _PROOFS):
        raise InputError(
            f"{folder} holds no finished run or check: it has no {' or '.join(_PROOFS)}"
        )
    if export is not None:
        Terminal(sys.stdout).write(_exported(place, export, ue, between))
        return
    if ue is not None or between is not None:
        raise InputError("--ue and --between go with --export; the page has its own filters")
    page = place / PAGE
    if _is_missing_or_stale(page):
        write_page(place)
    Terminal(sys.stdout).say(str(page.absolute()))
    if not _open(page):
        remark("found no browser here; open that file in one")


def _is_missing_or_stale(page: Path) -> bool:
    """A program that embeds the simulator renews the other files, and knows nothing of this one."""
    if not os.path.lexists(page):
        return True
    if page.is_file():
        with page.open("rb") as file:
            if MARK in file.read(1000):
                trace = page.with_name("trace.jsonl")
                is_stale = trace.is_file() and trace.stat().st_mtime_ns > page.stat().st_mtime_ns
                return is_stale and os.access(page.parent, os.W_OK)
    raise InputError(f"{page} was not written by imsreg, so it is left alone; move it")


def _open(page: Path) -> bool:
    # Without a display Python would start a text browser, which cannot show the page.
    if not any(map(os.environ.get, ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY"))):
        return False
    import webbrowser  # Slow to load, and a run does not need it.

    return webbrowser.open(page.absolute().as_uri())


def _exported(folder: Path, name: str, ue: str | None, between: str | None) -> str:
    from imsreg._viewer.diagrams import LANGUAGES, diagram  # Likewise.

    if name not in LANGUAGES:
        raise InputError(
            f"--export {name}: choose {' or '.join(LANGUAGES)}; the page itself saves SVG"
        )
    start, end = time_span(between) if between is not None else (0, float("inf"))
    trace = Trace(folder, MAX_EVENTS)
    roles = trace.roles()
    ues = [node for node, role in roles.items() if role == "ue"]
    if ue is not None and ue not in ues:
        raise InputError(f"--ue {ue}: {folder} has no such UE; {suggestion(ue, ues)}")
    if ue is None and ues:
        ue = ues[0]
        if len(ues) > 1:
            remark(f"this is {ue}, of {len(ues):,} UEs; --ue takes another")
    events = (e for e in trace.events() if e.get("ue") in (ue, None) and start <= e["t"])
    try:
        rows = tell(event for event in events if event["t"] <= end)
    except (KeyError, TypeError, AttributeError):
        raise altered(folder / "trace.jsonl") from None
    notice = ""
    if trace.cut_at is not None and trace.cut_at <= end:
        notice = f"the ladder is cut at {seconds(trace.cut_at)}, and the rest is in trace.jsonl"
        remark(notice)
    if not rows:
        raise InputError(f"{folder} has no step to draw" + " in that time" * (between is not None))
    return diagram(LANGUAGES[name], rows, roles, notice)
