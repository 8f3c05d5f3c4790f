"""One UE's part of a trace, as the rows of a ladder: arrows, notes and folded repeats."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

Event = Mapping[str, Any]

_KEEPALIVES = ("stun", "crlf", "natt")
_START_UP = ("CER", "CEA")
_FRAGMENT_GAP = 0.01  # Seconds.
# The words of a step's name that are not written in lower case.
_SPELLINGS = {
    **{word: word.upper() for word in ("f", "hss", "mac", "nat", "sa", "sqn", "ue")},
    "cx": "Cx",
    **{f"{kind}cscf": f"{kind.upper()}-CSCF" for kind in "pis"},
    "keepalive": "keep-alive",
}


@dataclass(frozen=True)
class Message:
    sender: str
    receiver: str
    protocol: str
    method: str | None
    status: int | None

    @property
    def is_keepalive(self) -> bool:
        return self.protocol in _KEEPALIVES


@dataclass
class Note:
    t: float
    node: str
    kind: str  # The trace's event.
    headline: str
    why: str = ""
    clause: str = ""


@dataclass
class Arrow:
    t: float
    message: Message
    sa: int | None = None
    text: str = ""
    result: int | None = None
    retransmission: bool = False
    loss: Note | None = None
    # A delayed message is drawn twice: as far as it got, and again when it arrives.
    held: bool = False
    late: bool = False


@dataclass
class Fold:
    """Messages that only repeat ones already shown."""

    t: float
    arrows: list[Arrow] = field(default_factory=list)


Row = Arrow | Note | Fold


def tell(events: Sequence[Event]) -> list[Row]:
    """`events` concern one UE or none."""
    identities = {event["identity"] for event in events if "identity" in event}
    story = _Story(names_identities=len(identities) > 1)
    for event in events:
        if event.get("method") not in _START_UP:
            story.add(event)
    rows = _fold(story.rows)
    _give_each_reason_once(rows)
    return rows


class _Story:
    """The trace does not number its messages, so each end is matched to a send by what it says."""

    def __init__(self, names_identities: bool) -> None:
        self.rows: list[Arrow | Note] = []
        self._names_identities = names_identities
        self._in_flight: list[Arrow] = []
        self._last_lost: Arrow | None = None

    def add(self, event: Event) -> None:
        match event["event"]:
            case "send":
                arrow = _arrow(event, event["node"], event.get("peer") or "")
                self.rows.append(arrow)
                self._in_flight.append(arrow)
            case "recv":
                self._receive(event)
            case "drop":
                self._drop(event)
            case "fault":
                self._fault(event)
            case _:
                identity = event.get("identity") if self._names_identities else None
                prefix = f"{identity} " if identity else ""
                self._note(_note(event, prefix + _headline(event)))

    def _receive(self, event: Event) -> None:
        arrived = _arrow(event, event.get("peer") or "", event["node"])
        sent = self._take([a for a in self._in_flight if a.message == arrived.message], event)
        if sent is None or sent.held:
            arrived.late = True
            # To a receiver, an original that its retransmission has overtaken is the repeat.
            arrived.retransmission = sent is not None and sent.retransmission
            self.rows.append(arrived)

    def _drop(self, event: Event) -> None:
        loss = _note(event, f"lost ({event['reason']})")
        sent = self._take([arrow for arrow in self._in_flight if _describes(event, arrow)], event)
        if sent is None:
            if not self._is_another_fragment(event):
                self._note(_note(event, f"{_subject(event)} discarded ({event['reason']})"))
            return
        if sent.held:
            sent = Arrow(event["t"], sent.message, sent.sa, sent.text, late=True)
            self.rows.append(sent)
        sent.loss = loss
        self._last_lost = sent

    def _is_another_fragment(self, event: Event) -> bool:
        arrow = self._last_lost
        if arrow is None or arrow.loss is None or not _describes(event, arrow):
            return False
        return bool(arrow.loss.node == event["node"] and event["t"] - arrow.loss.t < _FRAGMENT_GAP)

    def _fault(self, event: Event) -> None:
        action = event["do"]
        if action == "drop":
            return  # Its drop line follows.
        if action == "delay":
            for arrow in reversed(self._in_flight):
                if _describes(event, arrow):
                    arrow.held = True
                    break
        self._note(_note(event, f"faults[{event['index']}]: {action} {_subject(event)}"))

    def _take(self, candidates: list[Arrow], event: Event) -> Arrow | None:
        """The oldest with the same text, if the event has one; delayed messages come last."""
        if not candidates:
            return None
        text = event.get("text")
        arrow = min(candidates, key=lambda a: (text is not None and a.text != text, a.held))
        self._in_flight = [other for other in self._in_flight if other is not arrow]
        return arrow

    def _note(self, note: Note) -> None:
        last = self.rows[-1] if self.rows else None
        if isinstance(last, Note) and note.why and _occasion(last) == _occasion(note):
            last.headline += f"; {note.headline}"
        else:
            self.rows.append(note)


def _fold(rows: Iterable[Arrow | Note]) -> list[Row]:
    """Shows each keep-alive and retransmission once for each thing that can become of it."""
    folded: list[Row] = []
    shown: set[object] = set()
    for row in rows:
        if isinstance(row, Arrow) and (row.retransmission or row.message.is_keepalive):
            fate = (row.loss.node, row.loss.headline) if row.loss else None
            key = (row.message, row.sa, row.text, row.retransmission, fate, row.held, row.late)
            if key in shown:
                if not isinstance(fold := folded[-1], Fold):
                    folded.append(fold := Fold(row.t))
                fold.arrows.append(row)
                continue
            shown.add(key)
        folded.append(row)
    return [r.arrows[0] if isinstance(r, Fold) and len(r.arrows) == 1 else r for r in folded]


def _give_each_reason_once(rows: Iterable[Row]) -> None:
    given = set()
    for row in rows:
        note = row.loss if isinstance(row, Arrow) else row
        if isinstance(note, Note):
            if (note.node, note.why) in given:
                note.why = ""
            given.add((note.node, note.why))


def _arrow(event: Event, sender: str, receiver: str) -> Arrow:
    return Arrow(
        event["t"],
        Message(sender, receiver, event["protocol"], event.get("method"), event.get("status")),
        sa=event.get("sa"),
        text=event.get("text") or "",
        result=event.get("result"),
        retransmission=bool(event.get("retransmission")),
    )


def _describes(event: Event, arrow: Arrow) -> bool:
    """A drop or fault is at one end and names the other, or is on the way and names the sender."""
    message, node, peer = arrow.message, event["node"], event.get("peer")
    said = (event.get("protocol"), event.get("method"), event.get("status"))
    other_end = message.receiver if node == message.sender else message.sender
    return said == (message.protocol, message.method, message.status) and peer in (other_end, None)


def _subject(event: Event) -> str:
    return str(event.get("status") or event.get("method") or event.get("protocol") or "packet")


def _note(event: Event, headline: str) -> Note:
    why, clause = event.get("why") or "", event.get("clause") or ""
    return Note(event["t"], event["node"], event["event"], headline, why, clause)


def _occasion(note: Note) -> tuple[float, str, str, str]:
    return note.t, note.node, note.why, note.clause


def _headline(event: Event) -> str:
    state = event.get("state")
    is_over = state in ("deleted", "unregistered", "failed", "terminated")
    expires = event.get("expires")
    until = "" if is_over or expires is None else f" until {seconds(expires)}"
    match event["event"]:
        case "sa":
            use = ", in use," if event["in_use"] and not is_over else ""
            return f"SA {event['set']} {state}{use}{until}"
        case "registration":
            return "registration failed" if state == "failed" else f"{state}{until}"
        case "mapping" if state == "created":
            return f"mapping {event['inside']} to {event['outside']}"
        case "mapping":
            return f"mapping of {event['inside']} {state}"
        case "step":
            detail = f" ({event['detail']})" if event.get("detail") else ""
            return (
                " ".join(_SPELLINGS.get(word, word) for word in event["step"].split("_")) + detail
            )
        case "reachability":
            return str(state)
        case "flow" if event.get("reg_id", 1) > 1:
            return f"flow {event['reg_id']} {state}"
        case "command":
            return f"scenario event: {event['do']}"
        case other:
            return f"{other} {state}{until}" if state else str(other)


def seconds(t: float) -> str:
    return f"{t:.1f}".removesuffix(".0") + " s"
