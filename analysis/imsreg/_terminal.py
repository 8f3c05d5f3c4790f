"""Printing in which nobody's text becomes markup or a terminal escape."""

import locale
import os
import shutil
import sys
from collections.abc import Iterable, Sequence
from typing import TextIO

# A piece of text and its Rich style.
Span = tuple[str, str]
Line = Sequence[Span]

_PIPED_WIDTH = 100


def printable(text: str) -> str:
    """Spells out control characters, line ends and direction marks as Python does."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


class Terminal:
    """Standard output or error. Once its reader has gone, printing does nothing."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self.interactive = stream is not None and stream.isatty()
        # A stream of text in memory has none.
        self._encoding = (stream.encoding or "utf-8") if stream else "ascii"
        # In the C locale Python writes UTF-8 whatever the terminal takes, so ask the locale too.
        encodings = (self._encoding, locale.getencoding())
        self.unicode = all(name.lower().replace("-", "") == "utf8" for name in encodings)
        self.width = shutil.get_terminal_size((_PIPED_WIDTH, 0)).columns

    def say(self, text: str, style: str = "") -> None:
        self.show([[(text, style)]])

    def show(self, lines: Iterable[Line]) -> None:
        safe = [[(printable(text), style) for text, style in line] for line in lines]
        if self.interactive or os.environ.get("FORCE_COLOR"):
            self.write(self._coloured(safe))
        else:
            self.write("".join("".join(text for text, _ in line) + "\n" for line in safe))

    def write(self, text: str) -> None:
        if self._stream is None:
            return
        encoding = self._encoding
        try:
            self._stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
            self._stream.flush()
        except OSError as error:
            # What is still buffered would fail again, noisily, when the interpreter exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            if not isinstance(error, BrokenPipeError) and self._stream is sys.stdout:
                raise OSError(error.errno, f"cannot print the output: {error.strerror}") from None

    def _coloured(self, lines: Iterable[Line]) -> str:
        from rich.console import Console  # Slow to load, and a pipe does not need it.
        from rich.segment import Segment, Segments
        from rich.style import Style

        segments = []
        for line in lines:
            segments += [Segment(text, Style.parse(style)) for text, style in line]
            segments.append(Segment.line())
        console = Console(file=self._stream)
        with console.capture() as capture:
            console.print(Segments(segments), crop=False)
        return capture.get()


def remark(text: str) -> None:
    """On standard error, beside whatever a command prints."""
    Terminal(sys.stderr).say(f"imsreg: {text}")
