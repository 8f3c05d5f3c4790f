"""Which fault may come next in a schedule."""

from collections.abc import Iterator, Sequence

from imsreg._explore.schedule import (
    MICROSECOND,
    MILLISECOND,
    Fault,
    Message,
    Moment,
    Schedule,
    roundest,
)
from imsreg._explore.space import Space
from imsreg._explore.trial import Trial

# What a fault can hit: a message, as each side sent it, or a node at some time, as its restart.
Target = dict[int, Message] | Fault
# The time, and among messages of one instant their order. A restart comes before them.
_Place = tuple[int, int, str]

# "Just after" is at most this much later, which leaves room for a round number.
_MOMENT = 100 * MICROSECOND
# What a node sends within this time of a message is taken to follow from it.
_REACTION = 200 * MILLISECOND


def targets(space: Space, schedule: Schedule, trials: Sequence[Trial]) -> list[Target]:
    """Those that come after the schedule's last fault, so that no schedule is listed twice."""
    found: dict[object, Target] = {}
    start, end = space.between[0], space.last_chance(schedule)
    for side, trial in enumerate(trials):
        last = _place_of_the_last(schedule, trial)
        if last is None:
            continue
        for number, message in enumerate(trial.messages):
            if (message.sent, number, "") <= last or not start <= message.sent <= end:
                continue
            if _counts(space, message) and (_is_on_access(message) or not space.access_only):
                sent = found.setdefault(message.identity, {})
                assert isinstance(sent, dict)
                sent[side] = message
        for restart in _restarts(space, trial) if space.restarting else ():
            if (restart.at, -1, restart.sender) > last and start <= restart.at <= end:
                found[restart] = restart
    return list(found.values())


def delays(space: Space, message: Message, on_time: Trial, without: Trial) -> list[int]:
    """One for each thing that the message, or what it sets off, could come just after.

    Until a late message arrives, the run is the one in which it is lost. So that run, `without`,
    has all that a delay can cross, even timers that the message would have stopped.
    """
    due = message.sent if message.arrived is None else message.arrived
    longest = stall = space.max_delay
    for again in without.messages:
        if again.is_like(message) and again.skip >= message.skip and again.arrived is not None:
            stall = min(stall, again.arrived - due)  # From then on the exchange goes on anyway.
            if again.skip == message.skip:
                longest = min(longest, stall)  # TCP has repeated it, so later is as lost.
    ahead = sorted(_moments_at(space, message, due, without))
    crossed = _worth_crossing([moment for moment in ahead if 0 <= moment.t - due < longest])
    chosen = {_past(moment, ahead, due, longest) for moment in crossed}
    for node, arrival in _knock_ons(message, on_time):
        there = [m for m in without.moments if m.node == node and m.ue in (message.ue, "")]
        for moment in there:
            if 0 <= moment.t - arrival < stall and _is_deadline(moment):
                chosen.add(_past(moment, there, arrival, stall))
    return sorted(chosen)


def _past(moment: Moment, others: Sequence[Moment], due: int, longest: int) -> int:
    """A round delay that ends after the moment, and before the next."""
    following = min((other.t for other in others if other.t > moment.t), default=due + longest)
    room = min(following, due + longest, moment.t + 2 * _MOMENT) - moment.t
    return roundest(moment.t - due + room // 10 + 1, moment.t - due + room * 6 // 10)


def _knock_ons(message: Message, trial: Trial) -> Iterator[tuple[str, int]]:
    """Where and when the rest of its exchange arrives at the two ends of the access link."""
    if message.arrived is None:
        return
    own = [each for each in trial.messages if each.ue == message.ue]
    ends = {node for each in own if _is_on_access(each) for node in (each.sender, each.receiver)}
    reached = {message.receiver: [message.arrived]}
    for later in own:
        times = reached.get(later.sender, ())
        if later.arrived is not None and any(0 <= later.sent - t <= _REACTION for t in times):
            reached.setdefault(later.receiver, []).append(later.arrived)
            if later.receiver in ends:
                yield later.receiver, later.arrived


def _is_deadline(moment: Moment) -> bool:
    """Not a transaction's own timer, which a delay of its own messages crosses."""
    return moment.kind == "command" or (moment.kind == "timer" and moment.what[:-1] != "Timer ")


def _worth_crossing(moments: Sequence[Moment]) -> Iterator[Moment]:
    """The first of each kind of message; every command; of like timers in a row, the last."""
    seen = set()
    timer: Moment | None = None
    for moment in moments:
        if moment.kind == "message":
            if (kind := (moment.what, moment.status, moment.peer)) in seen:
                continue
            seen.add(kind)
        if timer and (timer.kind, timer.what) != (moment.kind, moment.what):
            yield timer
        timer = moment if moment.kind == "timer" else None
        if not timer:
            yield moment
    if timer:
        yield timer


def _moments_at(space: Space, message: Message, due: int, trial: Trial) -> Iterator[Moment]:
    nats = space.ues[message.ue] if _is_on_access(message) else ()
    for moment in trial.moments:
        if moment.ue not in (message.ue, ""):
            continue
        if moment.node == message.receiver:
            yield moment
        elif nats and moment.kind == "mapping":  # The message is to leave only then.
            yield moment._replace(t=moment.t + due - message.sent)


def _restarts(space: Space, trial: Trial) -> Iterator[Fault]:
    """Just after each step of a node, and for a NAT just before each packet that it passes."""
    for message in (each for each in trial.messages if _counts(space, each)):
        for node, t in ((message.sender, message.sent), (message.receiver, message.arrived)):
            if t is not None and node in space.restarting:
                yield Fault("restart", node, at=roundest(t + 1, t + _MOMENT))
        for nat in space.ues[message.ue] if _is_on_access(message) else ():
            if nat in space.restarting and message.sent >= _MOMENT:
                yield Fault("restart", nat, at=roundest(message.sent - _MOMENT, message.sent - 1))


def _counts(space: Space, message: Message) -> bool:
    """Beyond the duration, a keep-alive is no fault's doing unless it is repeated."""
    is_routine = message.protocol not in ("sip", "diameter") and not message.retransmission
    return message.sent <= space.duration or not is_routine


def _is_on_access(message: Message) -> bool:
    return message.ue in (message.sender, message.receiver)


def _place_of_the_last(schedule: Schedule, trial: Trial) -> _Place | None:
    """None unless the faults all acted, in order. Under other rules they need not."""
    last: _Place = (-1, 0, "")
    for fault in schedule:
        place: _Place | None = (fault.at, -1, fault.sender)
        if fault.action != "restart":
            wanted = fault.identity
            places = ((m.sent, i, "") for i, m in enumerate(trial.messages) if m.identity == wanted)
            place = next(places, None)
        if place is None or place <= last:
            return None
        last = place
    return last
