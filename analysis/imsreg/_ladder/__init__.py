"""The ladders that `imsreg run` prints: one for each UE, and one for UEs that call each other."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from imsreg._ladder.columns import Columns
from imsreg._ladder.drawing import ASCII, UNICODE, Drawing, key
from imsreg._run import Node
from imsreg._story import Row, tell
from imsreg._terminal import Line
from imsreg._trace import Event, Trace
from imsreg._wording import listed, seconds

_MAX_EVENTS = 20_000
_MAX_ROWS = 200  # For each UE.
_MAX_WIDTH = 132
_CALL_ID = re.compile(r"^(?:Call-ID|i) *: *(\S+)", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class _Ladder:
    rows: list[Row]
    columns: Columns
    cut_at: float | None


def ladders(trace: Path, nodes: Sequence[Node], width: int, unicode: bool) -> Iterator[Line]:
    """The recorded UEs' ladders, then the key to them."""
    reader = Trace(trace.parent, _MAX_EVENTS)
    events = list(reader.events())
    glyphs = UNICODE if unicode else ASCII
    ues = {node["name"]: node for node in nodes if node["role"] == "ue"}
    drawn: list[Row] = []

    def ladder(names: Sequence[str], among: Iterable[Event], cut_at: float | None) -> _Ladder:
        own = [ues[name] for name in names]
        rows = tell(_concerning(among, own, nodes))
        most = _MAX_ROWS * len(own)
        columns = Columns(own, nodes, rows[:most], min(width, _MAX_WIDTH))
        return _Ladder(rows[:most], columns, rows[most].t if len(rows) > most else cut_at)

    def draw(each: _Ladder) -> Iterator[Line]:
        drawn.extend(each.rows)
        yield from Drawing(each.columns, each.rows, glyphs).lines()
        if each.cut_at is not None:
            text = f"The ladder is cut at {seconds(each.cut_at)}. The rest is in {trace}"
            yield [(text, "yellow")]
        yield []

    parties, since = _parties([event for event in events if event.get("ue") in ues])
    before, after = _split(events, since)
    shared = ladder(parties, after, reader.cut_at) if parties else None
    apart = shared is None or shared.columns.is_crowded
    for name in ues:
        if apart or name not in parties:
            yield from draw(ladder([name], events, reader.cut_at))
        elif (alone := ladder([name], before, None)).rows:
            yield from draw(alone)
    if shared and apart:
        needed = shared.columns.least_width
        if needed <= _MAX_WIDTH:
            yield [(f"With {needed} columns, {listed(parties)} would share a ladder.", "yellow")]
    elif shared:
        yield [(f"From {seconds(since)} on, {listed(parties)} share a ladder.", "bold")]
        yield []
        yield from draw(shared)
    yield from key(drawn, any(ue["nat"] for ue in ues.values()), glyphs, width)
    yield []


def _parties(events: Iterable[Event]) -> tuple[list[str], float]:
    """The UEs between which a call or message goes, its first sender first, and from when.

    The S-CSCF forwards a request in the callee's name, so one that never arrives counts too.
    """
    requests: dict[str, dict[str, float]] = {}
    for event in events:
        is_request = event["event"] == "send" and event.get("method") in ("INVITE", "MESSAGE")
        if is_request and (call_id := _CALL_ID.search(event["text"])):
            requests.setdefault(call_id[1], {}).setdefault(event["ue"], event["t"])
    ends = [end for each in requests.values() if len(each) > 1 for end in each.items()]
    return list(dict(ends)), ends[0][1] if ends else 0


def _split(events: Sequence[Event], t: float) -> tuple[list[Event], list[Event]]:
    """Those before `t`, and the rest. What becomes of a message stays with its sending."""
    first = next((event["line"] for event in events if event["t"] >= t), 0)
    parts: tuple[list[Event], list[Event]] = [], []
    for event in events:
        parts[(event["send"] or event["line"]) >= first].append(event)
    return parts


def _concerning(events: Iterable[Event], ues: Sequence[Node], nodes: Sequence[Node]) -> list[Event]:
    subjects = {None, *(ue["name"] for ue in ues)}
    places = {node["name"] for node in nodes if node["role"] not in ("ue", "nat")}
    places |= {ue[part] for ue in ues for part in ("name", "nat")}
    return [e for e in events if e.get("ue") in subjects and e["node"] in places]
