"""What `imsreg explore` prints."""

import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from imsreg._explore import words
from imsreg._explore.schedule import SECOND
from imsreg._layout import paragraphs, table, wrapped
from imsreg._terminal import Line
from imsreg._wording import counted, listed

Summary = Mapping[str, Any]

_MOST_SHOWN = 10
_MOST_TRIGGERS = 5
_STOPS = {
    "budget": "The budget ran out",
    "interrupt": "The search was interrupted",
    "size": "The schedules became too many to keep",
}


def report(summary: Summary, folder: Path, width: int, program: str) -> Iterator[Line]:
    def text(content: str, indent: str = "", style: str = "") -> Iterator[Line]:
        return wrapped(content, max(min(width, 120), 40), indent, " " * len(indent), style)

    for kind, title in (("findings", "Finding"), ("differences", "Difference")):
        entries = summary.get(kind, ())
        for number, entry in enumerate(entries[:_MOST_SHOWN], 1):
            yield from text(f"{title} {number}: {_headline(entry, summary)}", style="bold red")
            yield from text(entry["description"], "  ")
            if not entry["replays"]:
                yield from text("It was not confirmed by another run, nor shrunk.", "  ", "yellow")
            if len(entry["examples"]) > 1:
                yield from text("It comes about if", "  ")
                for trigger in entry["triggers"][:_MOST_TRIGGERS]:
                    yield from text(trigger, "  - ")
                if more := entry["triggers"][_MOST_TRIGGERS:]:
                    yield from text(f"explore.json lists {len(more)} more", "  - ")
            for key in ("scenario", "compared_scenario"):
                if key in entry:
                    path = str(folder / entry[key])
                    path = f"./{path}" if path.startswith("-") else path
                    yield [(f"  {program} run {shlex.quote(path)}", "bold")]
            yield []
        if len(entries) > _MOST_SHOWN:
            yield from text(f"explore.json has {len(entries) - _MOST_SHOWN} more {kind}.")
            yield []
    yield from _cells(summary)
    yield []
    yield from text(_extent(summary))
    yield from paragraphs("Warning", "yellow", summary["warnings"])
    yield []
    yield from text(_verdict(summary), style="bold")
    yield [("The files are in ", ""), (str(folder), "bold"), (".", "")]


def _headline(entry: Summary, summary: Summary) -> str:
    share = f"in {entry['schedules']:,} of {counted(summary['schedules']['total'], 'schedule')}"
    if "property" in entry:
        return f"{words.outcome([entry['property']])}, {share}"
    worse = ["its own rules"] * bool(entry["own"]) + [_compared(summary)] * bool(entry["compared"])
    if len(worse) == 2:
        return f"each rule set has trouble of its own, {share}"
    return f"worse with {worse[0]}, {share}"


def _compared(summary: Summary) -> str:
    return " ".join(f"{path}={value}" for path, value in summary["compare"].items())


def _cells(summary: Summary) -> Iterator[Line]:
    sides = [summary[key] for key in ("cells", "compared_cells") if key in summary]
    counts = [str(sum(sum(row.values()) for row in cells.values())) for cells in sides]
    columns = list(next(iter(sides[0].values())))
    title = f"Table 5.2.2-1: {counts[0]} of {len(columns) * len(sides[0])} cells were reached"
    yield [(title + "".join(f" / {n} with {_compared(summary)}" for n in counts[1:]), "bold")]
    rows = [
        [f"  {row}", *(" / ".join("x" if s[row][c] else "-" for s in sides) for c in columns)]
        for row in sides[0]
    ]
    yield from table(["", *columns], rows, left=1)


def _extent(summary: Summary) -> str:
    bounds, schedules = summary["bounds"], summary["schedules"]
    start, end, longest, length = (
        words.seconds(time * SECOND)
        for time in (*bounds["between"], bounds["max_delay"], bounds["run_length"])
    )
    links = "on the access link" if bounds["access_only"] else "on any link"
    text = (
        f"A fault loses, repeats or delays one message that concerns "
        f"{listed(bounds['ues'], 'or')}, sent {links} from {start} to {end}"
    )
    if bounds["aftermath"] and (bounds["depth"] > 1 or bounds["random"]):
        text += f", or up to {words.seconds(bounds['aftermath'] * SECOND)} after an earlier fault"
    if bounds["max_delay"]:
        text += (
            f". Not every delay was tried, but those of up to {longest} that end just after a "
            "message, event or timer at the receiver, or push the rest of the exchange just past "
            "an event or deadline at the UE or P-CSCF."
        )
    else:
        text = text.replace("loses, repeats or delays", "loses or repeats", 1) + "."
    if bounds["restart"]:
        text += f" A restart of {listed(bounds['restart'], 'or')} is a fault too."
    if schedules["random"]:
        text += (
            f" {counted(schedules['random'], 'schedule')} of up to {bounds['random_depth']} faults "
            f"came from seed {bounds['seed']}."
        )
    text += f" Each run had {length} plus its longest delay, on the {bounds['fabric']} fabric"
    if early := summary["ended_early"]:
        text += f"; {early:,} ended sooner, once every UE had refreshed and was reachable"
    recovery, left = summary["judged"].values()
    return f"{text}. The time came to judge recovery in {recovery:,}, and nothing-left in {left:,}."


def _verdict(summary: Summary) -> str:
    done = len(summary["schedules"]["by_depth"]) - 1
    runs = counted(summary["runs"], "run")
    covered = f"every schedule of up to {counted(done, 'fault')}" if done > 0 else "the plain run"
    if summary["complete"]:
        drawn = summary["schedules"]["random"]
        covered += f", and {counted(drawn, 'random schedule')}" if drawn else ""
        text = f"The search is complete within these bounds: {covered}, in {runs}."
    else:
        text = f"{_STOPS[summary['stopped']]} after {runs}, so the search is incomplete."
        text += f" It did cover {covered}." if done >= 0 else ""
    found, differing = len(summary["findings"]), summary.get("differences")
    if differing is None:
        return f"{text} {counted(found, 'finding')}." if found else f"{text} Nothing was broken."
    own = f"{counted(found, 'finding')} under its own rules"
    return f"{text} {own}, and {counted(len(differing), 'difference')}."
