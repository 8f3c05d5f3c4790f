"""A trace as the rows of a ladder: arrows, notes and folded repeats."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from imsreg._trace import Event
from imsreg._wording import explanation, headline_of, seconds

_KEEPALIVES = ("stun", "crlf", "natt")
_CONTROL = ("diameter", "megaco")
_START_UP = ("CER", "CEA")
_REDIRECT = 3006
_SHORT_FLIGHTS = {"ClientHello": "Hello", "ServerHello": "Hello", "ClientKeyExchange": "Key"}
_FRAGMENT_GAP = 0.01  # Seconds.


@dataclass(frozen=True, slots=True)
class Message:
    sender: str
    receiver: str
    protocol: str
    method: str | None
    status: int | None

    @property
    def is_keepalive(self) -> bool:
        return self.protocol in _KEEPALIVES

    @property
    def is_control(self) -> bool:
        """Diameter or H.248: it is about a user's SIP, and none of it."""
        return self.protocol in _CONTROL


@dataclass(slots=True)
class Note:
    t: float
    node: str
    ue: str | None
    kind: str  # The trace's event.
    lines: list[int]
    headline: str
    why: str = ""
    clause: str = ""


@dataclass(slots=True)
class Arrow:
    t: float
    message: Message
    ue: str | None
    line: int
    send: int  # The line that has the message's text and packets.
    sa: int | None = None
    tls: bool = False
    phrase: str = ""
    text_hash: int = 0
    result: int | None = None
    retransmission: bool = False
    arrival: int | None = None  # The line of its recv.
    loss: Note | None = None
    # A delayed message is drawn twice: as far as it got, and again when it arrives.
    held: bool = False
    late: bool = False
    # Whether it only repeats an earlier arrow, or belongs to Diameter's start-up.
    routine: bool = False

    @property
    def protection(self) -> str:
        return f"SA {self.sa}" if self.sa else "TLS" if self.tls else ""


@dataclass
class Fold:
    """Messages that only repeat ones already shown."""

    t: float
    arrows: list[Arrow] = field(default_factory=list)

    def __str__(self) -> str:
        counts = Counter(map(_repeat, self.arrows))
        text = ", ".join(f"{what} x{count:,}" for what, count in counts.items())
        return f"more of the same until {seconds(self.arrows[-1].t)}: {text}"


Step = Arrow | Note
Row = Step | Fold


def steps(events: Iterable[Event]) -> list[Step]:
    story = _Story()
    for event in events:
        story.add(event)
    story.write_headlines()
    _mark_routine(row for row in story.rows if isinstance(row, Arrow))
    return story.rows


def tell(events: Iterable[Event]) -> list[Row]:
    """The steps, made short and plain enough to read from top to bottom."""
    told = steps(event for event in events if event.get("method") not in _START_UP)
    rows = _fold(_with_connections(told))
    _give_each_reason_once(rows)
    return rows


def labels(arrow: Arrow) -> list[str]:
    """From the fullest to the barest."""
    message = arrow.message
    method = message.method or ""
    if message.status:
        status = str(message.status)
        names = [f"{status} {arrow.phrase}", status] if arrow.phrase else [status]
        if method in ("REGISTER", ""):
            return names
        # A 200 may answer anything, so its method says more than its phrase.
        terse = [f"{status} ({method})"] * (message.status == 200)
        return [f"{names[0]} ({method})", *terse, *names]
    if message.protocol == "stun":
        answer = {"BindingSuccess": "reply", "BindingError": "error"}.get(method)
        return [f"STUN {answer}", answer] if answer else ["STUN"]
    if message.protocol == "crlf" and method == "pong":
        return ["pong"]
    if message.is_keepalive:
        return ["keep-alive", message.protocol]
    if message.protocol == "tls":
        return [f"TLS {method}", method, _SHORT_FLIGHTS.get(method, method)]
    if arrow.result == _REDIRECT:
        return [f"{method} redirect", method]
    if arrow.result and arrow.result >= 3000:
        return [f"{method} {arrow.result}", method]
    return [method or message.protocol]


class _Story:
    def __init__(self) -> None:
        self.rows: list[Step] = []
        self._sent: dict[int | None, Arrow] = {}
        self._in_flight: dict[int | None, Arrow] = {}
        self._last_loss: dict[int | None, Note] = {}
        self._identities: defaultdict[str | None, set[str]] = defaultdict(set)
        # Each note's headlines, with the identity that each is about.
        self._parts: list[tuple[Note, list[tuple[str | None, str]]]] = []

    def add(self, event: Event) -> None:
        match event["event"]:
            case "send":
                arrow = _arrow(event, event["node"], event.get("peer") or "")
                self.rows.append(arrow)
                self._sent[arrow.line] = self._in_flight[arrow.line] = arrow
            case "recv":
                self._receive(event)
            case "drop":
                self._drop(event)
            case "fault":
                self._fault(event)
            case _:
                self._note(event, headline_of(event))

    def write_headlines(self) -> None:
        """An identity is named only if its UE turns out to have several."""
        for note, parts in self._parts:
            several = len(self._identities[note.ue]) > 1
            note.headline = "; ".join(
                f"{identity} {text}" if identity and several else text for identity, text in parts
            )

    def _receive(self, event: Event) -> None:
        arrow = self._in_flight.pop(event.get("send"), None)
        if arrow is None or arrow.held:
            if sent := self._sent.get(event.get("send")):
                arrow = self._again(sent, event)
            else:
                self.rows.append(arrow := _arrow(event, event.get("peer") or "", event["node"]))
        arrow.arrival = event["line"]

    def _drop(self, event: Event) -> None:
        send = event.get("send")
        arrow = self._in_flight.pop(send, None)
        if arrow is None:
            last = self._last_loss.get(send)
            if last and last.node == event["node"] and event["t"] - last.t < _FRAGMENT_GAP:
                last.lines.append(event["line"])  # Another fragment of the same message.
            else:
                self._note(event, f"{_subject(event)} discarded ({event['reason']})")
            return
        if arrow.held:
            arrow = self._again(arrow, event)
        arrow.loss = self._last_loss[send] = _note(event, f"lost ({event['reason']})")

    def _again(self, sent: Arrow, event: Event) -> Arrow:
        arrow = replace(
            sent, t=event["t"], line=event["line"], arrival=None, loss=None, held=False, late=True
        )
        self.rows.append(arrow)
        return arrow

    def _fault(self, event: Event) -> None:
        action = event["do"]
        if action == "drop":
            return  # Its drop line follows.
        if action == "delay" and (arrow := self._in_flight.get(event.get("send"))):
            arrow.held = True
        headline = f"faults[{event['index']}]: {action} the {_subject(event)}"
        if by := event.get("by"):
            span = f"{by:,.9g} s"
            headline += f" by {span}" if action == "delay" else f", {span} later"
        self._note(event, headline)

    def _note(self, event: Event, headline: str) -> None:
        note, last = _note(event, headline), self.rows[-1] if self.rows else None
        if isinstance(last, Note) and note.why and _occasion(last) == _occasion(note):
            last.lines += note.lines
        else:
            self.rows.append(note)
            self._parts.append((note, []))
        if identity := event.get("identity"):
            self._identities[note.ue].add(identity)
        self._parts[-1][1].append((identity, headline))


def _mark_routine(arrows: Iterable[Arrow]) -> None:
    """A UE's keep-alives and retransmissions are news once for each thing that becomes of them."""
    shown: set[object] = set()
    for arrow in arrows:
        if arrow.retransmission or arrow.message.is_keepalive:
            loss = arrow.loss and (arrow.loss.node, arrow.loss.headline)
            fate = (loss, arrow.held, arrow.late)
            key = (arrow.ue, arrow.message, arrow.sa, arrow.text_hash, arrow.retransmission, fate)
            arrow.routine = key in shown
            shown.add(key)
        elif arrow.message.method in _START_UP:
            arrow.routine = True


def _with_connections(rows: Iterable[Step]) -> Iterator[Step]:
    """TCP's own segments are not in the trace, so they would leave a pause in front of TLS."""
    why = "TLS has waited a round trip or more for TCP's own handshake, which is not drawn"
    for row in rows:
        if isinstance(row, Arrow) and row.message.method == "ClientHello" and not row.late:
            yield Note(
                row.t, row.message.sender, row.ue, "step", [], "TCP connected", why, "RFC 9293 3.5"
            )
        yield row


def _fold(rows: Iterable[Step]) -> list[Row]:
    folded: list[Row] = []
    for row in rows:
        if isinstance(row, Arrow) and row.routine:
            if not isinstance(fold := folded[-1], Fold):
                folded.append(fold := Fold(row.t))
            fold.arrows.append(row)
        else:
            folded.append(row)
    return [r.arrows[0] if isinstance(r, Fold) and len(r.arrows) == 1 else r for r in folded]


def _repeat(arrow: Arrow) -> str:
    message = arrow.message
    what = labels(arrow)[0] if message.is_keepalive else str(message.status or message.method)
    what += "+" * arrow.retransmission
    return f"{what} {arrow.loss.headline}" if arrow.loss else what


def _give_each_reason_once(rows: Iterable[Row]) -> None:
    given = set()
    for row in rows:
        note = row.loss if isinstance(row, Arrow) else row
        if isinstance(note, Note):
            if (note.node, note.why) in given:
                note.why = ""
            given.add((note.node, note.why))


def _arrow(event: Event, sender: str, receiver: str) -> Arrow:
    text, status = event.get("text") or "", event.get("status")
    return Arrow(
        event["t"],
        Message(sender, receiver, event["protocol"], event.get("method"), status),
        event.get("ue"),
        line=event["line"],
        send=event["line"],
        sa=event.get("sa"),
        tls=bool(event.get("tls")),
        phrase=text.partition("\r\n")[0].partition(f" {status} ")[2] if status else "",
        text_hash=hash(text),
        result=event.get("result"),
        retransmission=bool(event.get("retransmission")),
    )


def _subject(event: Event) -> str:
    return str(event.get("status") or event.get("method") or event.get("protocol") or "packet")


def _note(event: Event, headline: str) -> Note:
    why, clause = event.get("why") or "", event.get("clause") or ""
    if event["event"] == "violation":
        why = explanation(event)
    return Note(
        event["t"],
        event["node"],
        event.get("ue"),
        event["event"],
        [event["line"]],
        headline,
        why,
        clause,
    )


def _occasion(note: Note) -> tuple[object, ...]:
    return note.t, note.node, note.ue, note.why, note.clause
