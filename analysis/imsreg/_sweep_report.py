"""What `imsreg sweep` prints: its runs, their means, or what a search found."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from imsreg._design import PlotRequest
from imsreg._layout import paragraphs, shown, table
from imsreg._statistics import Estimate, Row, estimate, grouped, telling_apart
from imsreg._summary import LEADING_FIGURES, MAIN_FIGURES
from imsreg._sweep_result import SweepResult
from imsreg._terminal import Line, Terminal
from imsreg._values import LABEL, describe

_MAX_ROWS = 40
_MAX_PROBLEMS = 10
# If a scenario has calls or messages, what became of them is what its sweep asks.
_OUTCOMES = ("calls.missed_fraction", "requests.delivered_fraction")


def report(result: SweepResult, plot: PlotRequest | None, terminal: Terminal) -> Iterator[Line]:
    assert result.folder
    intervals = result.folder / "results-intervals.csv"
    if result._search:
        paths = telling_apart(result._search["thresholds"], result.varied[:-1], [])
        yield from _thresholds(result._search, paths, terminal)
    elif intervals.exists():
        yield from _means(result, plot.figures if plot and plot.kind != "series" else (), terminal)
    elif len(result.rows) <= _MAX_ROWS:
        yield from _runs(result, terminal.width)
    yield from paragraphs("Warning", "yellow", _first(result.warnings))
    yield from paragraphs("Failed", "bold red", _first(result.failures))
    yield []
    yield [
        (f"Runs: {result._statuses()}. Every figure is in ", ""),
        (str(result.folder / "results.csv"), "bold"),
    ]
    if result.reused:
        yield [(f"{result.reused:,} of them were in the folder already.", "")]
    if any(row["status"] == "crashed" for row in result.rows):
        yield [("The same command tries the crashed runs again, and only those.", "")]
    if intervals.exists():
        yield [("Means with 95% confidence intervals are in ", ""), (str(intervals), "bold")]
    if plot and (result.folder / "results.png").exists():
        yield [("The plot is in ", ""), (str(result.folder / "results.png"), "bold")]


def _leading(rows: Sequence[Row]) -> list[str]:
    outcomes = [name for name in _OUTCOMES if any(row.get(name) is not None for row in rows)]
    return [LEADING_FIGURES[0], *outcomes[:1], *LEADING_FIGURES[1:]]


def _runs(result: SweepResult, width: int) -> Iterator[Line]:
    """The runs, and as many as fit of the figures that differ between them."""
    rows, paths = result.rows, list(result.varied)
    if LABEL in paths:  # It stands for the changes that go with it.
        paths = telling_apart(rows, paths, [])
    columns = {name: [shown(row[name]) for row in rows] for name in (*paths, "seed", "status")}
    left = len(columns)
    for name in dict.fromkeys([*_leading(rows), *result._figures()]):
        cells = [shown(row.get(name)) for row in rows]
        differs = len(set(cells) - {""}) > 1
        if (differs or name == "registered") and _width(columns | {name: cells}) <= width:
            columns[name] = cells
    yield from _columns(columns, left)


def _means(result: SweepResult, wanted: Sequence[str], terminal: Terminal) -> Iterator[Line]:
    """The points, and as many as fit of the figures that differ between runs."""
    paths = telling_apart(result.rows, result.varied, [])
    points = grouped(result.rows, paths)
    if len(points) > _MAX_ROWS:
        return
    columns = {path: [shown(cells[i]) for cells in points] for i, path in enumerate(paths)}
    for name in dict.fromkeys([*wanted, *_leading(result.rows), *MAIN_FIGURES]):
        if name != "reachable_fraction" and len({row.get(name) for row in result.rows}) == 1:
            continue
        found = (estimate(run.get(name) for run in runs) for runs in points.values())
        wider = columns | {name: [_with_margin(each, terminal) for each in found]}
        if _width(wider) <= terminal.width or len(columns) == len(paths):
            columns = wider
    if len(columns) > len(paths):
        yield from _columns(columns, len(paths))


def _thresholds(search: dict[str, Any], paths: Sequence[str], terminal: Terminal) -> Iterator[Line]:
    path = search["path"]
    target = f">= {search['min']:g}" if "min" in search else f"<= {search['max']:g}"
    yield [(f"{search['figure']} {target}", "bold")]
    for row in search["thresholds"][:_MAX_ROWS]:
        text = {
            "always": f"holds at both ends of the range of {path}; widen it to find the threshold",
            "never": f"holds at neither end of the range of {path}",
            "crashed": "is not known, since a run crashed",
        }.get(row["outcome"])
        if text is None:
            mean = _with_margin(Estimate(*(row[key] for key in Estimate._fields)), terminal)
            text = f"holds for {path} {row['outcome']} {row['threshold']}, where it is {mean}"
            text += "" if row["certain"] else "; more seeds might move this"
        point = describe([(name, row[name]) for name in paths if row[name] is not None])
        yield [(f"  with {point}: " if point else "  ", "dim"), (text, "")]
    if len(search["thresholds"]) > _MAX_ROWS:
        yield [("  The rest are in results-thresholds.csv", "")]


def _with_margin(found: Estimate, terminal: Terminal) -> str:
    """The mean, to as many places as the first two digits of its margin."""
    if found.mean is None or found.high is None or found.high == found.mean:
        return shown(found.mean)
    margin = found.high - found.mean
    places = min(max(1 - math.floor(math.log10(margin)), 0), 9)
    return f"{found.mean:,.{places}f} {'±' if terminal.unicode else '+-'} {margin:,.{places}f}"


def _width(columns: Mapping[str, Sequence[str]]) -> int:
    return sum(max(map(len, [name, *cells])) + 2 for name, cells in columns.items())


def _columns(columns: Mapping[str, Sequence[str]], left: int) -> Iterator[Line]:
    return table(list(columns), list(zip(*columns.values(), strict=True)), left)


def _first(texts: Sequence[str]) -> Sequence[str]:
    if len(texts) <= _MAX_PROBLEMS:
        return texts
    return [*texts[:_MAX_PROBLEMS], f"{len(texts) - _MAX_PROBLEMS:,} more, not shown"]
