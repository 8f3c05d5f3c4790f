"""Faults and their consequences, in plain words."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from imsreg._explore.schedule import SECOND, Fault, Message, Moment, Schedule, nanoseconds
from imsreg._explore.shrink import Case
from imsreg._explore.trial import Sign, Trial
from imsreg._wording import listed

# For each trouble, how it reads, and the trace line that shows it.
TROUBLES: dict[str, tuple[str, dict[str, str]]] = {
    "registration_failed": ("a registration fails", {"event": "registration", "state": "failed"}),
    "flow_failed": ("a flow fails", {"event": "flow", "state": "failed"}),
    "ping_failed": ("a ping goes unanswered", {"event": "step", "step": "ping_failed"}),
    "probe_failed": ("a probe goes unanswered", {"event": "step", "step": "probe_failed"}),
    "call_failed": (
        "a call goes unanswered",
        {"event": "call", "state": "failed", "direction": "outgoing"},
    ),
    "call_dropped": ("a call is dropped", {"event": "call", "state": "dropped"}),
    "message_failed": ("a message is not accepted", {"event": "message", "state": "failed"}),
    "no_sa": ("a message finds no SA", {"event": "drop", "reason": "no_sa"}),
    "wrong_sa": ("a message comes over the wrong SA", {"event": "drop", "reason": "wrong_sa"}),
    "unreachable": (
        "a UE is unreachable for a time",
        {"event": "reachability", "state": "unreachable"},
    ),
}

_NAMES = {
    "natt": "NAT keep-alive",
    "ping": "CRLF ping",
    "pong": "CRLF pong",
    "Binding": "STUN request",
    "BindingSuccess": "STUN response",
    "BindingError": "STUN error",
}


def seconds(time: float) -> str:
    """To the millisecond, unless it is less than one."""
    digits = 3 if time >= SECOND / 1000 else 6
    return f"{time / SECOND:.{digits}f}".rstrip("0").rstrip(".") + " s"


def label(sign: Sign) -> str:
    return sign if isinstance(sign, str) else f"{sign.property}: {sign.cause_why or sign.why}"


def outcome(signs: Iterable[Sign]) -> str:
    special: dict[Sign, str] = {name: text for name, (text, _) in TROUBLES.items()}
    special["crash"] = "the simulator crashes"

    def broken(sign: Sign) -> str:
        if isinstance(sign, str):
            return f"{sign} is broken"
        return f"{sign.property} is broken in another way ({sign.cause_why or sign.why})"

    return listed([special.get(sign) or broken(sign) for sign in signs])


def what_is_done(case: Case, trials: Sequence[Trial]) -> list[str]:
    """A sentence for each of the search's faults, in the order in which they act."""
    told = [(nanoseconds(e["at"]), _restart(e["node"], nanoseconds(e["at"]))) for e in case.events]
    for place, entry in enumerate(case.faults, len(case.own_faults)):
        hits = ((m, trial) for trial in trials for m in trial.messages if place in m.faults)
        message, trial = next(hits, (None, None))
        by = nanoseconds(entry.get("by", 0))
        if message is None or trial is None:  # Its run crashed, or was not made again.
            match = entry["match"]
            name = _name(match.get("method") or match["protocol"], match.get("status", 0))
            text = f"one {name} from {entry['from']} to {entry['to']} {_fate(entry['do'], by)}"
            told.append((nanoseconds(entry.get("after", 0)), text))
            continue
        text = f"{_message(Fault.of('', message), message.retransmission)} {_fate(entry['do'], by)}"
        if entry["do"] == "delay" and (crossed := _last_crossed(message, by, trial.moments)):
            text += f", and so arrives after {_moment(crossed)}"
        told.append((message.sent, text))
    return [_sentence(text) for _, text in sorted(told)]


def what_follows(name: str, line: Mapping[str, Any]) -> list[str]:
    """From a `violation` line, or from the `why` of a crash or an expectation."""
    if "t" not in line:
        return [_sentence(line["why"] if name == "crash" else f"{name} fails: {line['why']}")]
    when, who = seconds(line["t"] * SECOND), line.get("ue", line["node"])
    told = [f"At {when} {name} is broken for {who}: {_cited(line)}."]
    if "cause_why" in line:
        place = f", at {line['cause_node']}" if "cause_node" in line else ""
        told.append(f"The cause{place}: {_cited(line, 'cause_')}.")
    return told


def triggers(schedules: Sequence[Schedule]) -> Iterator[str]:
    """A line for each of the messages or nodes, or sets of them, that the schedules hit."""
    by_target: dict[object, list[Schedule]] = {}
    for schedule in schedules:
        key = tuple((fault.action * (len(schedule) > 1), fault.identity) for fault in schedule)
        by_target.setdefault(key, []).append(schedule)
    for alike in sorted(by_target.values(), key=len, reverse=True):  # The most exposed first.
        yield listed([_spread(faults) for faults in zip(*alike, strict=True)])


def _spread(faults: Sequence[Fault]) -> str:
    """What several schedules do to one message or node."""
    first = faults[0]
    if first.action == "restart":
        times = sorted({fault.at for fault in faults})
        if len(times) == 1:
            return _restart(first.sender, times[0])
        return f"the node {first.sender} restarts ({_range(times, 'times')})"
    fates = []
    for action in ("drop", "duplicate", "delay"):
        spans = sorted({fault.by for fault in faults if fault.action == action})
        if action == "delay" and len(spans) > 1:
            fates.append(f"is late ({_range(spans, 'delays')})")
        elif spans:
            fates.append(_fate(action, spans[0]))
    return f"{_message(first)} {listed(fates, 'or')}"


def _range(times: Sequence[int], noun: str) -> str:
    return f"{len(times)} {noun}, from {seconds(times[0])} to {seconds(times[-1])}"


def _last_crossed(message: Message, by: int, moments: Sequence[Moment]) -> Moment | None:
    if message.arrived is None:
        return None
    crossed = (
        moment
        for moment in moments
        if moment.node == message.receiver
        and moment.ue in (message.ue, "")
        and message.arrived - by <= moment.t < message.arrived
    )
    # The rarer kinds say more.
    return max(crossed, key=lambda m: (m.kind == "command", m.kind == "timer", m), default=None)


def _moment(moment: Moment) -> str:
    when = f"({seconds(moment.t)})"
    if moment.kind == "command":
        return f"the {moment.what} at {moment.node} {when}"
    if moment.kind == "timer":
        return f'{moment.node}\'s timer "{moment.what}" has fired {when}'
    return f"the next {_name(moment.what, moment.status)} from {moment.peer} {when}"


def _message(fault: Fault, again: bool = False) -> str:
    name = _name(fault.method or fault.protocol, fault.status)
    verb = "sends again" if again else "sends"
    return f"the {name} that {fault.sender} {verb} to {fault.receiver} at {seconds(fault.at)}"


def _name(method: str, status: int) -> str:
    return f"{status} ({method})" if status else _NAMES.get(method, method)


def _fate(action: str, by: int) -> str:
    if action == "duplicate":
        return "arrives twice" + (f", {seconds(by)} apart" if by else "")
    return "is lost" if action == "drop" else f"is {seconds(by)} late"


def _restart(node: str, at: int) -> str:
    return f"the node {node} restarts at {seconds(at)}"


def _cited(line: Mapping[str, Any], prefix: str = "") -> str:
    clause = line.get(f"{prefix}clause")
    return f"{line[f'{prefix}why']}" + (f" [{clause}]" if clause else "")


def _sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."
