"""Plots of one run: how long things took, and how long SA sets lived."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from imsreg._errors import InputError, suggestion
from imsreg._run import Result
from imsreg._summary import figures
from imsreg._values import quantity
from imsreg.plot import _canvas
from imsreg.plot._canvas import COLOURS, Panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_DURATIONS = (
    "registrations.latency",
    "recovery.notice",
    "recovery.mend",
    "requests.delay",
    "calls.setup_delay",
)
_STATES = {"temporary": COLOURS[4], "established": COLOURS[5], "old": "0.75"}
_STATE_LOST = ("restart", "power_off")
_MOST_SETS = 60


def latency(result: Result, /, *names: str, log: bool = False, ax: Panels = None) -> "Figure":
    """The cumulative distribution of a duration, with a line for each group of UEs.

    `names` are any of "registrations.latency" (the default), "recovery.notice",
    "recovery.mend", "requests.delay" and "calls.setup_delay". It covers every UE, recorded or
    not. `log` is for the x axis.
    """
    frame = _of_a_run(result).histograms
    summary = dict(figures(result.summary))
    groups = list(frame["node"].unique())
    chosen = names or _DURATIONS[:1]
    for name in chosen:
        if name not in _DURATIONS:
            raise InputError(f"there is no distribution of {name}; {suggestion(name, _DURATIONS)}")
        if not summary[f"{name}.count"]:
            raise InputError(f"{name} has no values in this run")
    figure, axes = _canvas.panels(len(chosen), ax)
    entries = {}
    for panel, name in zip(axes, chosen, strict=True):
        for number, group in enumerate(groups):
            own = frame[(frame["figure"] == name) & (frame["node"] == group)]
            if len(own):
                times, shares = list(own["seconds"]), own["count"].cumsum() / own["count"].sum()
                (entries[group],) = panel.step(
                    [times[0], *times], [0, *shares], where="post", **_canvas.style(number)
                )
        marks = ", ".join(f"{p} {summary[f'{name}.{p}']:.3g} s" for p in ("p50", "p95", "p99"))
        unfinished = summary.get(f"{name}.open")
        count = f"{summary[f'{name}.count']:,} values"
        count += f", and {unfinished:,} still open" if unfinished else ""
        panel.set_title(f"{name}: {count}\n{marks}", loc="left", fontsize=10)
        panel.set(xlabel="seconds", ylabel="share that took no longer", ylim=(0, 1.02))
        if log:
            panel.set_xscale("log")
            _canvas.plain_log_ticks(panel.xaxis)
        else:
            panel.set_xlim(0, 1.05 * summary[f"{name}.max"] or 1)
    _canvas.legend(figure, axes, entries, ax)
    return figure


class _Spell(NamedTuple):
    """A time in which nothing about a set changes."""

    node: str
    set: int
    start: float
    end: float
    state: str
    in_use: bool


def sas(
    result: Result,
    /,
    *,
    ue: str | None = None,
    between: tuple[float, float] | None = None,
    ax: Panels = None,
) -> "Figure":
    """The lives of a UE's SA sets, at the UE and at its P-CSCFs.

    `ue` is by default the first recorded UE that had a set. `between` is a span of seconds to show.
    """
    events = _of_a_run(result).events
    known = list(events.loc[events["event"] == "sa", "ue"].unique())
    if not known:
        raise InputError("no recorded UE had an SA set in this run")
    if (ue := ue or known[0]) not in known:
        raise InputError(f"{ue} is not recorded, or had no SA set; {suggestion(ue, known)}")
    duration = quantity(result.scenario["duration"])
    assert duration
    start, end = between or (0, float(duration.amount))
    spells = [
        spell
        for spell in _spells(events, ue, float(duration.amount))
        if spell.start < end and spell.end > start
    ]
    if not spells or start >= end:
        raise InputError(f"{ue} had no SA set between {start:g} s and {end:g} s")
    # Each end counts sets by itself, so the two ends' lanes are paired only by their numbers.
    lanes = sorted({(s.set, s.node != ue, s.node) for s in spells})
    if len(lanes) > _MOST_SETS:
        raise InputError(f"{ue} had too many SA sets for one plot; choose a span with `between`")
    places = {(node, number): place for place, (number, _, node) in enumerate(lanes)}
    figure, (panel,) = _canvas.panels(1, ax, (8, 0.8 + 0.3 * len(lanes)))
    drawn: dict[str, Any] = {}
    for spell in spells:
        place, colour = places[spell.node, spell.set], _STATES.get(spell.state, "0.5")
        # The edge keeps a temporary set, which lasts milliseconds, in sight.
        drawn[spell.state] = panel.barh(
            place,
            spell.end - spell.start,
            0.7,
            spell.start,
            color=colour,
            edgecolor=colour,
            linewidth=2 if spell.state == "temporary" else 0,
            zorder=2 if spell.state == "temporary" else 1,
        )
        if spell.in_use:
            drawn["in use"] = panel.hlines(place, spell.start, spell.end, "black", zorder=3)
    panel.set_yticks(range(len(lanes)), [f"set {number} at {node}" for number, _, node in lanes])
    panel.set(xlabel="time (s)", xlim=(start - (end - start) / 200, end))
    panel.set_ylim(len(lanes) - 0.4, -0.6)
    panel.grid(False, axis="y")
    _canvas.title(panel, f"SA sets of {ue}")
    order = [name for name in (*_STATES, "in use") if name in drawn]
    _canvas.legend(figure, [panel], {name: drawn[name] for name in order}, ax)
    return figure


def _spells(events: "DataFrame", ue: str, end: float) -> Iterator[_Spell]:
    wanted = ((events["event"] == "sa") & (events["ue"] == ue)) | (events["event"] == "command")
    current: dict[tuple[str, int], _Spell] = {}
    for line in events[wanted].to_dict("records"):
        time, node = line["t"], line["node"]
        if line["event"] == "sa":
            ended = [(node, line["set"])]
        else:  # A node that loses its state need not report each set.
            ended = [key for key in current if key[0] == node and line["do"] in _STATE_LOST]
        yield from (current.pop(key)._replace(end=time) for key in ended if key in current)
        if line["event"] == "sa" and line["state"] != "deleted":
            current[ended[0]] = _Spell(*ended[0], time, end, line["state"], line["in_use"])
    yield from current.values()


def _of_a_run(result: Result) -> Result:
    if not isinstance(result, Result):
        raise TypeError(f"this plot is of one run's Result, not of a {type(result).__name__}")
    return result
