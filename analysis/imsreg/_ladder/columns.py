"""Where each node's line stands in a ladder of text."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from imsreg._run import Node
from imsreg._story import Arrow, Note, Row

TIME_HEADING = "time/s"

_MIN_GAP = 7
_MIN_SHARED_GAP = 8  # Room for INVITE.
_GOOD_GAP = 13  # Room for the longest method, with a space on each side.


class Column(NamedTuple):
    name: str
    role: str
    # For a NAT, the UE on whose access link it is drawn. Two UEs may share one device.
    ue: str | None = None


class AccessLink(NamedTuple):
    middle: int  # Between an arrow's label and its SA set.
    has_nat: bool  # Whose line is then at the middle.


class Columns:
    """The first UE is on the left, then comes the core, and any further UEs are on the right."""

    def __init__(
        self, ues: Sequence[Node], nodes: Sequence[Node], rows: Sequence[Row], width: int
    ) -> None:
        self.ues: list[str] = [ue["name"] for ue in ues]
        self.time_width = max(len(f"{rows[-1].t:.3f}") if rows else 0, len(TIME_HEADING))
        self.left = self.time_width + 3
        margins = self.left + (6 if len(ues) > 1 else 3)  # A UE's name is longer than "hss".
        core = [Column(n["name"], n["role"]) for n in nodes if n["role"] not in ("ue", "nat")]
        places = _places(ues, core, rows)
        if width - margins < _GOOD_GAP * (len(places) - 1):
            active = _nodes_in(rows)
            places = _places(ues, [column for column in core if column.name in active], rows)
        gaps = max(len(places) - 1, 2)
        self.gap = max((width - margins) // gaps, _MIN_GAP)
        self.least_width = margins + gaps * _MIN_SHARED_GAP
        self.is_crowded = width < self.least_width
        self.all = {column: self.left + i * self.gap for i, column in enumerate(places) if column}
        self.width = max(width, *(x + 3 for x in self.all.values()))

    def x(self, name: str, ue: str | None) -> int | None:
        found = {column.ue: x for column, x in self.all.items() if column.name == name}
        return found.get(ue, next(iter(found.values()), None))

    def access_link(self, arrow: Arrow, start: int, goal: int) -> AccessLink | None:
        """None for an arrow within the core."""
        for ue in self.ues:
            if ue in (arrow.message.sender, arrow.message.receiver):
                for column, x in self.all.items():
                    if column.ue == ue:
                        return AccessLink(x, True)
                is_first = ue == self.ues[0]
                return AccessLink(self.left + self.gap if is_first else (start + goal) // 2, False)
        return None


def _places(ues: Sequence[Node], core: list[Column], rows: Sequence[Row]) -> list[Column | None]:
    """An access link is at least two gaps wide: one for a label, and one for its SA set."""

    def access(ue: Node) -> tuple[Column, Column | None]:
        return Column(ue["name"], "ue"), Column(ue["nat"], "nat", ue["name"]) if ue["nat"] else None

    first, *others = ues
    # A P-CSCF that only the UEs on the right use stands beside them.
    theirs = _peers(rows, [ue["name"] for ue in others]) - _peers(rows, [first["name"]])
    places = [*access(first), *sorted(core, key=lambda column: column.name in theirs)]
    for own, nat in map(access, others):
        is_short = (last := places[-1]) is not None and last.role == "pcscf"
        places += [nat, own] if nat or is_short else [own]
    return places


def _peers(rows: Iterable[Row], ues: Sequence[str]) -> set[str]:
    hops = [(r.message.sender, r.message.receiver) for r in rows if isinstance(r, Arrow)]
    return {peer for hop in hops for end, peer in (hop, hop[::-1]) if end in ues}


def _nodes_in(rows: Iterable[Row]) -> set[str]:
    names = set()
    for row in rows:
        if isinstance(row, Arrow):
            names |= {row.message.sender, row.message.receiver}
        elif isinstance(row, Note):
            names.add(row.node)
    return names
