"""Tables, numbers and paragraphs as the commands print them."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from imsreg._terminal import Line, printable


def table(header: Sequence[str], rows: Sequence[Sequence[str]], left: int) -> Iterator[Line]:
    """The first `left` columns are aligned left, and the others right."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        cells = [
            cell.ljust(width) if index < left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        yield [("  ".join(cells).rstrip(), "bold" if row is header else "")]


def shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.6g}"
    if isinstance(value, int):
        return f"{value:,}"
    return "" if value is None else str(value)


def paragraphs(title: str, style: str, texts: Iterable[str]) -> Iterator[Line]:
    for text in texts:
        first, *rest = text.rstrip("\n").split("\n")
        yield []
        yield [(f"{title}: ", style), (first, "")]
        yield from ([(f"  {line}", "")] for line in rest)


def wrapped(text: str, width: int, first: str, rest: str, style: str = "") -> Iterator[Line]:
    """`first` and `rest` go in front of the first line and of the others."""
    lines = textwrap.wrap(
        printable(text), width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )
    return ([(line, style)] for line in lines)
