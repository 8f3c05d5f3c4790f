"""Draws a story's rows as lines of text."""

import itertools
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from imsreg._ladder.columns import TIME_HEADING, Columns
from imsreg._story import Arrow, Fold, Note, Row, labels
from imsreg._terminal import Line, printable
from imsreg._wording import title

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
class Glyphs:
    lifeline: str
    clear: str
    protected: str
    diameter: str
    translated: str
    lost: str
    held: str
    note: str
    fold: str


UNICODE = Glyphs(*"│─═┄○✕»●┊")
ASCII = Glyphs(*"|-=.oX~*:")


def key(rows: Sequence[Row], has_nat: bool, glyphs: Glyphs, width: int) -> Iterator[Line]:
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


class Drawing:
    def __init__(self, columns: Columns, rows: Sequence[Row], glyphs: Glyphs) -> None:
        self._columns = columns
        self._rows = rows
        self._glyphs = glyphs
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
        columns = self._columns
        names.put(columns.time_width - len(TIME_HEADING), TIME_HEADING, "dim")
        for (name, role, _), x in columns.all.items():
            # Each name has the half gap on either side of its line, short of the margins.
            first = max(x - columns.gap // 2 + 1, columns.time_width + 1)
            end = min(x + (columns.gap + 1) // 2, columns.width)
            for canvas, text, style in ((titles, title(role), "bold"), (names, name, "dim")):
                text = printable(text)
                text = text if len(text) <= end - first else f"{text[: end - first - 1]}~"
                start = min(max(x - (len(text) - 1) // 2, first), end - len(text))
                canvas.put(start, text, style)
        yield titles.line()
        yield names.line()

    def _canvas(self, t: float | None = None, lifeline: str = "") -> _Canvas:
        canvas = _Canvas()
        if t is not None and (time := f"{t:.3f}") != self._last_time:
            canvas.put(0, time.rjust(self._columns.time_width), "dim")
            self._last_time = time
        for x in self._columns.all.values():
            canvas.put(x, lifeline or self._glyphs.lifeline, "dim")
        return canvas

    def _arrow(self, arrow: Arrow) -> Iterator[Line]:
        columns, glyphs, message = self._columns, self._glyphs, arrow.message
        canvas = self._canvas(arrow.t)
        start, goal = columns.x(message.sender, arrow.ue), columns.x(message.receiver, arrow.ue)
        names = [printable(label) + "+" * arrow.retransmission for label in labels(arrow)]
        if start is None or goal is None or start == goal:
            text = f"{names[0]} from {message.sender} to {message.receiver or 'nowhere'}"
            node = message.receiver if start is None else message.sender
            yield from self._note(Note(arrow.t, node, arrow.ue, "send", [arrow.line], text), canvas)
            return
        access = columns.access_link(arrow, start, goal)
        step = 1 if goal > start else -1
        stroke, style = self._stroke(arrow)
        tip, tip_glyph, tip_style = goal - step, ">" if step > 0 else "<", style
        if arrow.loss or arrow.held:
            tip_glyph, tip_style = glyphs.lost if arrow.loss else glyphs.held, "bold red"
            at = (arrow.loss and columns.x(arrow.loss.node, arrow.ue)) or start
            if min(start, goal) < at < max(start, goal):
                tip = at
            elif at != goal:
                # On the first link of its way.
                tip = (access.middle if access and access.has_nat else goal) - 2 * step
        low, high = sorted((start + step, tip - step))
        canvas.put(low, stroke * (high - low + 1), style)
        canvas.put(tip, tip_glyph, tip_style)

        bold = f"bold {style}".strip()
        if access and low < access.middle < high:
            if access.has_nat:
                canvas.put(access.middle, glyphs.translated, "bold")
            remarks = [arrow.protection] * bool(arrow.protection) + ["late"] * arrow.late
            half = range(low, access.middle)
            overflows = not (access.has_nat or remarks or _fits(names[0], half))
            written = _write(canvas, range(low, high + 1) if overflows else half, names, bold)
            if remarks:
                choices = [", ".join(remarks), remarks[0]]
                written = _write(canvas, range(access.middle + 1, high + 1), choices, style)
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
        columns = self._columns
        x = at or columns.x(note.node, note.ue) or columns.left
        style = _NOTE_STYLES.get(note.kind, "yellow")
        headline = note.headline
        if len(columns.ues) > 1 and note.ue not in (None, note.node):
            headline = f"for {note.ue}, {headline}"
        pieces = [(headline + (":" if note.why else ""), style), (note.why, "dim")]
        words = [(word, s) for text, s in pieces for word in printable(text).split()]
        if note.clause:
            words.append((f"[{printable(note.clause)}]", "bright_blue"))
        right, left = _wrap(words, columns.width - x - 2), _wrap(words, x - columns.left - 3)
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
        left, width = self._columns.left, self._columns.width
        for part in textwrap.wrap(printable(str(fold)), max(width - left - 2, 20)):
            canvas = self._canvas(t, self._glyphs.fold)
            canvas.put(left + 1, f" {part} ", "italic")
            yield canvas.line()
            t = None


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
