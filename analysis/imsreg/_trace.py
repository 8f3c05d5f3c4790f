"""The beginning of a folder's trace, with each line tied to its message by details.jsonl."""

import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from imsreg._errors import InputError

# A line of the trace, with its number as `line` and, if it has a message's fate, that one's `send`.
Event = dict[str, Any]
Sink = Callable[[bytes], object]

_MAX_BYTES = 96_000_000  # Of each file.
_TAIL_BYTES = 4_000_000
_ROLES = (
    "ue",
    "nat",
    "pcscf",
    "clf",
    "agw",
    "ibcf",
    "icscf",
    "scscf",
    "as",
    "other",
    "slf",
    "hss",
    "ggsn",
)
# Most details are passed on unread, which saves most of the time.
_HEAD = re.compile(rb'\{"kind": ?"(\w+)", ?"line": ?(\d+)[,}]')


class Trace:
    """The sinks get the lines of each file that are within the limits."""

    def __init__(self, folder: Path, max_events: int, details: Sink | None = None) -> None:
        self._nodes: dict[str, dict[str, Any]] = {}
        self.cut_at: float | None = None
        """The time of the first event left out. Known once `events` has ended."""
        self._trace, self._details = folder / "trace.jsonl", folder / "details.jsonl"
        self._last = max_events
        self._sends: dict[int, int] = {}
        self._read_details(details)

    def events(self, sink: Sink | None = None) -> Iterator[Event]:
        size = 0
        for number, text in _lines(self._trace):
            event = _parse(self._trace, number, text, t=(int, float), node=str, event=str)
            size += len(text)
            if number > self._last or size > _MAX_BYTES:
                self.cut_at = event["t"]
                return
            if sink:
                sink(text)
            event["line"], event["send"] = number, self._sends.get(number)
            yield event

    def roles(self) -> dict[str, str]:
        """The nodes' roles, from the UEs through their NATs into the core."""

        def nats_beyond(name: str) -> int:
            passed = set()
            while name in self._nodes and name not in passed:
                passed.add(name)
                name = str(self._nodes[name].get("nat"))
            return len(passed)

        def place(name: str) -> tuple[int, int]:
            role = roles[name]
            rank = _ROLES.index(role if role in _ROLES else "other")
            return rank, -nats_beyond(name) if role == "nat" else 0

        roles = {name: str(node.get("role", "other")) for name, node in self._nodes.items()}
        return {name: roles[name] for name in sorted(roles, key=place)}

    def closing_texts(self, kind: str) -> list[str]:
        """The failures or the warnings, which end the details however long those are."""
        with self._details.open("rb") as file:
            file.seek(max(self._details.stat().st_size - _TAIL_BYTES, 0))
            lines = re.findall(rb'\{"kind": ?"%b",.*' % kind.encode(), file.read())
        return [_parse(self._details, None, line, text=str)["text"] for line in lines]

    def _read_details(self, sink: Sink | None) -> None:
        size = 0
        for number, text in _lines(self._details):
            if head := _HEAD.match(text):
                kind, line = head[1].decode(), int(head[2])
            else:
                detail = _parse(self._details, number, text, kind=str, line=int)
                kind, line = detail["kind"], detail["line"]
            size += len(text)
            if size > _MAX_BYTES:
                self._last = min(self._last, line - 1)
            if line > self._last:
                return
            if kind == "fate":
                self._sends[line] = _parse(self._details, number, text, send=int)["send"]
            elif kind == "node":
                node = _parse(self._details, number, text, name=str)
                self._nodes[node["name"]] = node
            if sink:
                sink(text)


def altered(path: Path, line: int | None = None) -> InputError:
    place = f"{path}, line {line}," if line else str(path)
    return InputError(f"{place} is not as imsreg wrote it; make the folder again to restore it")


def _lines(path: Path) -> Iterator[tuple[int, bytes]]:
    if not path.is_file():
        raise InputError(f"{path} is missing")
    with path.open("rb") as file:
        yield from enumerate(file, 1)


def _parse(path: Path, number: int | None, line: bytes, /, **keys: Any) -> dict[str, Any]:
    try:
        found = json.loads(line.decode(errors="replace"))
    except (ValueError, RecursionError):
        raise altered(path, number) from None
    if not isinstance(found, dict) or not all(isinstance(found.get(k), keys[k]) for k in keys):
        raise altered(path, number)
    return found
