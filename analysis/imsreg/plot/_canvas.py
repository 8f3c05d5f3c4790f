"""What all the plots share: panels, labels and legends. matplotlib is loaded on first use."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from imsreg._errors import InputError
from imsreg._terminal import printable
from imsreg._values import LABEL

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Panels: TypeAlias = "Axes | Iterable[Axes] | None"

# Okabe and Ito's colours, which stay apart for the colour-blind.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
MARKERS = "osD^vP"
DASHES = ("-", "--", ":", "-.")
NOT_SET = "(not set)"
_UNITS = (
    (r"(latency|notice|mend|wait|delay)\.(mean|p\d+|max)$|connected_time$|wait_mean$", "s"),
    (r"mean_current$", "mA"),
)


def panels(
    count: int, ax: Panels, size: tuple[float, float] = (4.6, 3.3), *, stacked: bool = False
) -> "tuple[Figure, list[Axes]]":
    from matplotlib.axes import Axes

    from imsreg.plot._figure import ShownFigure

    axes: list[Axes]
    if ax is not None:
        axes = [ax] if isinstance(ax, Axes) else list(getattr(ax, "flat", ax))
        if len(axes) != count:
            raise InputError(f"this plot has {count} panels, but ax has {len(axes)}")
        root = axes[0].get_figure(root=True)
        assert root is not None
        return root, axes
    columns = 1 if stacked or count == 1 else 3 if count % 3 == 0 else 2
    rows = math.ceil(count / columns)
    width, height = max(size[0] * columns, 6.4), max(size[1] * rows, size[1] + 0.6)
    figure = ShownFigure(figsize=(width, height), layout="constrained")
    axes = []
    for i in range(count):
        shared = axes[0] if stacked and axes else None
        axes.append(panel := figure.add_subplot(rows, columns, i + 1, sharex=shared))
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="0.9")
        panel.set_axisbelow(True)
    return figure, axes


def plain(value: object) -> str:
    """Text that matplotlib draws as it is, and not as a formula."""
    text = printable(str(value))
    return (text if len(text) <= 70 else f"{text[:67]}...").replace("$", r"\$")


def title(panel: "Axes", name: str, unit: str = "") -> None:
    unit = unit or next((unit for pattern, unit in _UNITS if re.search(pattern, name)), "")
    words = printable(name).removeprefix("nodes.").replace(".", ". ")
    lines = textwrap.wrap(f"{words} ({unit})" if unit else words, 56)
    panel.set_title("\n".join(lines).replace(". ", "."), loc="left", fontsize=10)


def point_names(columns: Sequence[str], points: Iterable[Sequence[object]]) -> list[str]:
    """A name for each line, of which no two are the same. A single line needs none."""
    names: list[str] = []
    for cells in points:
        name = ", ".join(
            plain(cell if path == LABEL else f"{_last_steps(path, columns)} = {cell}")
            for path, cell in zip(columns, cells, strict=True)
            if cell is not None
        ) or (NOT_SET if columns else "")
        # Long values may differ only in what has been cut off.
        names.append(f"{name} ({len(names) + 1})" if name in names else name)
    return names


def _last_steps(path: str, paths: Sequence[str]) -> str:
    """Two, or as many as tell it from the other paths."""
    steps = path.split(".")
    ends = (".".join(steps[-count:]) for count in range(2, len(steps)))
    return next((end for end in ends if sum(x.endswith(f".{end}") for x in paths) == 1), path)


def style(number: int) -> dict[str, Any]:
    dashes = DASHES[number // len(COLOURS) % len(DASHES)]
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": dashes}


def legend(figure: "Figure", axes: "Sequence[Axes]", entries: dict[str, Any], ax: Panels) -> None:
    """Above the panels, where it hides nothing; in a layout of the user's, in the first."""
    labels = [label for label in entries if label]
    handles = [entries[label] for label in labels]
    if labels and ax is not None:
        axes[0].legend(handles, labels, fontsize=9)
    elif labels:
        fitting = int(figure.get_figwidth() * 13 / (max(map(len, labels)) + 8))
        columns = max(min(len(labels), fitting), 1)
        figure.set_figheight(figure.get_figheight() + 0.22 * math.ceil(len(labels) / columns))
        figure.legend(
            handles, labels, loc="outside upper center", ncols=columns, frameon=False, fontsize=9
        )


def footnote(figure: "Figure", text: str, ax: Panels) -> None:
    if ax is None:
        figure.supxlabel(text, fontsize=8, color="0.35")


def plain_log_ticks(axis: Any) -> None:
    """20, 50 and 100, and not powers of ten."""
    from matplotlib import ticker

    low, high = sorted(axis.get_view_interval())
    steps = (1,) if high > 2000 * low else (1, 2, 5) if high > 8 * low else range(1, 10)
    axis.set_major_locator(ticker.LogLocator(subs=steps))
    axis.set_major_formatter("{x:,.10g}")
    axis.set_minor_formatter(ticker.NullFormatter())
