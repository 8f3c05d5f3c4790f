"""Draws a UE's story as a ladder of text."""

import itertools
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from imsreg._run import Node
from imsreg._story import Arrow, Fold, Note, Row, labels, tell
from imsreg._terminal import Line, printable
from imsreg._trace import Event, Trace
from imsreg._wording import seconds, title

_MAX_EVENTS = 20_000
_MAX_ROWS = 200  # For each UE.
_MAX_WIDTH = 132
_MIN_GAP = 7
_GOOD_GAP = 13  # Room for the longest method, with a space on each side.
_NOTE_STYLES = {
    "drop": "bold red",
    "fault": "bold red",
    "violation": "bold red",
    "command": "bold",
    "registration": "bold green",
    "sa": "green",
    "call": "bold blue",
    "message": "bold blue",
}


@dataclass(frozen=True)
class _Glyphs:
    lifeline: str
    clear: str
    protected: str
    diameter: str
    translated: str
    lost: str
    held: str
    note: str
    fold: str


_UNICODE = _Glyphs(*"│─═┄○✕»●┊")
_ASCII = _Glyphs(*"|-=.oX~*:")


def ladders(trace: Path, nodes: Sequence[Node], width: int, unicode: bool) -> Iterator[Line]:
    """One ladder for each recorded UE, then the key to them."""
    reader = Trace(trace.parent, _MAX_EVENTS)
    events = list(reader.events())
    glyphs = _UNICODE if unicode else _ASCII
    ues = [node for node in nodes if node["role"] == "ue"]
    drawn: list[Row] = []
    for ue in ues:
        columns = [ue, *(node for node in nodes if _serves(node, ue))]
        rows = tell(_concerning(events, ue["name"], columns))
        end = rows[_MAX_ROWS].t if len(rows) > _MAX_ROWS else reader.cut_at
        drawn += (rows := rows[:_MAX_ROWS])
        yield from _Ladder(columns, rows, min(width, _MAX_WIDTH), glyphs).lines()
        if end is not None:
            yield [(f"The ladder is cut at {seconds(end)}. The rest is in {trace}", "yellow")]
        yield []
    yield from _key(drawn, any(ue["nat"] for ue in ues), glyphs, width)
    yield []


def _serves(node: Node, ue: Node) -> bool:
    return bool(node["name"] == ue["nat"] if node["role"] == "nat" else node["role"] != "ue")


def _concerning(events: Iterable[Event], ue: str, columns: Sequence[Node]) -> list[Event]:
    names = {node["name"] for node in columns}
    return [e for e in events if e.get("ue") in (ue, None) and e["node"] in names]


def _key(rows: Sequence[Row], has_nat: bool, glyphs: _Glyphs, width: int) -> Iterator[Line]:
    arrows = [row for row in rows if isinstance(row, Arrow)]
    has_h248 = any(a.message.protocol == "megaco" for a in arrows)
    entries = [
        (f"{glyphs.clear * 2}> in clear", True),
        (f"{glyphs.protected * 2}> in ESP, on that SA set", any(a.sa for a in arrows)),
        (f"{glyphs.protected * 2}> in TLS", any(a.tls for a in arrows)),
        (f"{glyphs.diameter * 2}> Diameter{' or H.248' * has_h248}", True),
        (f"{glyphs.translated} translated", has_nat),
        (f"{glyphs.lost} lost", any(a.loss for a in arrows)),
        (f"{glyphs.held} delayed", any(a.held for a in arrows)),
        ("+ retransmitted", any(a.retransmission for a in arrows)),
        ("[clause] of TS 24.229, unless it names another document", True),
    ]
    line = ""
    for entry in (text for text, is_used in entries if is_used):
        if line and len(line) + len(entry) > width:
            yield [(line.rstrip(), "dim")]
            line = ""
        line += f"{entry}   "
    yield [(line.rstrip(), "dim")]


class _Canvas:
    """One line of styled cells."""

    def __init__(self) -> None:
        self._cells: list[tuple[str, str]] = []

    def put(self, x: int, text: str, style: str = "") -> None:
        self._cells += [(" ", "")] * (x + len(text) - len(self._cells))
        self._cells[x : x + len(text)] = [(char, style) for char in text]

    def line(self) -> Line:
        while self._cells and self._cells[-1][0] == " ":
            self._cells.pop()
        runs = itertools.groupby(self._cells, key=lambda cell: cell[1])
        return [("".join(char for char, _ in cells), style) for style, cells in runs]


class _Ladder:
    def __init__(self, nodes: list[Node], rows: Sequence[Row], width: int, glyphs: _Glyphs) -> None:
        self._rows = rows
        self._glyphs = glyphs
        self._time_width = max(len(f"{rows[-1].t:.3f}") if rows else 0, len("time/s"))
        self._left = self._time_width + 3
        room = width - self._left - 3
        # The access link is two gaps wide with or without a NAT: one for a label, one for its SA.
        has_nat = any(node["role"] == "nat" for node in nodes)
        if room < _GOOD_GAP * (len(nodes) - has_nat):
            active = _nodes_in(rows)
            nodes = [n for n in nodes if n["name"] in active or n["role"] in ("ue", "nat")]
        self._nodes = nodes
        self._gap = max(room // max(len(nodes) - has_nat, 2), _MIN_GAP)
        places = [0, *range(2 - has_nat, len(nodes) + 1 - has_nat)]
        self._x = {
            n["name"]: self._left + i * self._gap for i, n in zip(places, nodes, strict=True)
        }
        self._width = max(width, *(x + 3 for x in self._x.values()))
        self._middle = self._left + self._gap  # Of the access link.
        self._has_nat = has_nat
        self._last_time = ""

    def lines(self) -> Iterator[Line]:
        yield from self._heading()
        previous = None
        for row in self._rows:
            if previous is not None and row.t - previous >= 1:
                yield self._canvas().line()
            previous = row.t
            match row:
                case Arrow():
                    yield from self._arrow(row)
                case Note():
                    yield from self._note(row, self._canvas(row.t))
                case Fold():
                    yield from self._fold(row)
        if not self._rows:
            yield [("Nothing happened to this UE before the end of the run.", "yellow")]

    def _heading(self) -> Iterator[Line]:
        titles, names = _Canvas(), _Canvas()
        names.put(self._time_width - len("time/s"), "time/s", "dim")
        for node in self._nodes:
            role = title(node["role"])
            for canvas, text, style in ((titles, role, "bold"), (names, node["name"], "dim")):
                x = self._x[node["name"]]
                # Each name has the half gap on either side of its line, short of the margins.
                first = max(x - self._gap // 2 + 1, self._time_width + 1)
                end = min(x + (self._gap + 1) // 2, self._width)
                text = printable(text)
                text = text if len(text) <= end - first else f"{text[: end - first - 1]}~"
                start = min(max(x - (len(text) - 1) // 2, first), end - len(text))
                canvas.put(start, text, style)
        yield titles.line()
        yield names.line()

    def _canvas(self, t: float | None = None, lifeline: str = "") -> _Canvas:
        canvas = _Canvas()
        if t is not None and (time := f"{t:.3f}") != self._last_time:
            canvas.put(0, time.rjust(self._time_width), "dim")
            self._last_time = time
        for x in self._x.values():
            canvas.put(x, lifeline or self._glyphs.lifeline, "dim")
        return canvas

    def _arrow(self, arrow: Arrow) -> Iterator[Line]:
        glyphs, message = self._glyphs, arrow.message
        canvas = self._canvas(arrow.t)
        start, goal = self._x.get(message.sender), self._x.get(message.receiver)
        names = [printable(label) + "+" * arrow.retransmission for label in labels(arrow)]
        if start is None or goal is None or start == goal:
            text = f"{names[0]} from {message.sender} to {message.receiver or 'nowhere'}"
            node = message.receiver if start is None else message.sender
            yield from self._note(Note(arrow.t, node, arrow.ue, "send", [arrow.line], text), canvas)
            return
        step = 1 if goal > start else -1
        stroke, style = self._stroke(arrow)
        tip, tip_glyph, tip_style = goal - step, ">" if step > 0 else "<", style
        if arrow.loss or arrow.held:
            tip_glyph, tip_style = glyphs.lost if arrow.loss else glyphs.held, "bold red"
            at = self._x.get(arrow.loss.node, start) if arrow.loss else start
            if min(start, goal) < at < max(start, goal):
                tip = at
            elif at != goal:
                # On the first link of its way.
                crosses = min(start, goal) < self._middle < max(start, goal)
                tip = (self._middle if crosses and self._has_nat else goal) - 2 * step
        low, high = sorted((start + step, tip - step))
        canvas.put(low, stroke * (high - low + 1), style)
        canvas.put(tip, tip_glyph, tip_style)

        bold = f"bold {style}".strip()
        if low < self._middle < high:
            if self._has_nat:
                canvas.put(self._middle, glyphs.translated, "bold")
            remarks = [arrow.protection] * bool(arrow.protection) + ["late"] * arrow.late
            half = range(low, self._middle)
            overflows = not (self._has_nat or remarks or _fits(names[0], half))
            written = _write(canvas, range(low, high + 1) if overflows else half, names, bold)
            if remarks:
                choices = [", ".join(remarks), remarks[0]]
                written = _write(canvas, range(self._middle + 1, high + 1), choices, style)
        else:
            late = [f"{label}, late" for label in names] * arrow.late
            written = _write(canvas, range(low, high + 1), late + names, bold)
        yield canvas.line()
        if arrow.late and not arrow.loss and not written.endswith("late"):
            text = f"{names[0]} arrives late"
            note = Note(arrow.t, message.receiver, arrow.ue, "fault", [arrow.line], text)
            yield from self._note(note, self._canvas())
        if arrow.loss:
            yield from self._note(arrow.loss, self._canvas(), tip)

    def _stroke(self, arrow: Arrow) -> tuple[str, str]:
        if arrow.message.is_control:
            return self._glyphs.diameter, "magenta"
        return (self._glyphs.protected, "cyan") if arrow.protection else (self._glyphs.clear, "")

    def _note(self, note: Note, canvas: _Canvas, at: int | None = None) -> Iterator[Line]:
        """Beside the node's line: to its right, unless it would take more lines there."""
        x = self._x.get(note.node, self._left) if at is None else at
        style = _NOTE_STYLES.get(note.kind, "yellow")
        pieces = [(note.headline + (":" if note.why else ""), style), (note.why, "dim")]
        words = [(word, s) for text, s in pieces for word in printable(text).split()]
        if note.clause:
            words.append((f"[{printable(note.clause)}]", "bright_blue"))
        right, left = _wrap(words, self._width - x - 2), _wrap(words, x - self._left - 3)
        to_left = len(left) < len(right)
        lines = left if to_left else right
        block = max(sum(len(word) + 1 for word, _ in line) - 1 for line in lines)
        if at is None:
            canvas.put(x, self._glyphs.note, style)
        for line in lines:
            position = x - 1 - block if to_left else x + 2
            canvas.put(position - 1, " " * (block + 2))
            for word, word_style in line:
                canvas.put(position, word, word_style)
                position += len(word) + 1
            yield canvas.line()
            canvas = self._canvas()

    def _fold(self, fold: Fold) -> Iterator[Line]:
        t: float | None = fold.t
        for part in textwrap.wrap(printable(str(fold)), max(self._width - self._left - 2, 20)):
            canvas = self._canvas(t, self._glyphs.fold)
            canvas.put(self._left + 1, f" {part} ", "italic")
            yield canvas.line()
            t = None


def _nodes_in(rows: Iterable[Row]) -> set[str]:
    names = set()
    for row in rows:
        if isinstance(row, Arrow):
            names |= {row.message.sender, row.message.receiver}
        elif isinstance(row, Note):
            names.add(row.node)
    return names


def _fits(text: str, stretch: range) -> bool:
    """With a space on each side."""
    return len(text) + 2 <= len(stretch)


def _write(canvas: _Canvas, stretch: range, choices: Sequence[str], style: str) -> str:
    """Centres the first choice that fits, or what fits of the last, and gives it."""
    text = next((c for c in choices if _fits(c, stretch)), choices[-1][: len(stretch)])
    padded = f" {text} " if _fits(text, stretch) else text
    canvas.put(stretch.start + (len(stretch) - len(padded)) // 2, padded, style)
    return text


def _wrap(words: Sequence[tuple[str, str]], width: int) -> list[list[tuple[str, str]]]:
    width = max(width, 1)
    lines: list[list[tuple[str, str]]] = []
    used = width
    for word, style in words:
        for part in (word[i : i + width] for i in range(0, len(word), width)):
            if used + 1 + len(part) > width:
                lines.append([])
                used = -1
            lines[-1].append((part, style))
            used += 1 + len(part)
    return lines
