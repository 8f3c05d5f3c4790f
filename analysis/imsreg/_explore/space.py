"""From what the user asks for to the bounds of a search."""

import json
import numbers
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from imsreg import _core
from imsreg._errors import ScenarioError, suggestion
from imsreg._explore.schedule import SECOND, Schedule, duration_text, nanoseconds
from imsreg._scenario import resolve
from imsreg._source import Source
from imsreg._values import Setting, dotted

Document = dict[str, Any]

_ROLES = {
    **{role: f"{role}s" for role in ("nat", "pcscf", "clf", "ibcf", "icscf", "scscf", "slf")},
    "agw": "access_gateways",
    "as": "application_servers",
    "ggsn": "ggsns",
    "hss": "hss",
}
_MAX_DEPTH = 10
_MAX_RANDOM = 10**9
# Longer than 64*T1 and reg-await-auth, which are the longest that anyone waits for a message.
_USUAL_MAX_DELAY = 300 * SECOND


@dataclass(frozen=True, kw_only=True)
class Request:
    source: Source
    settings: Sequence[Setting]
    depth: int
    compare: Sequence[Setting]
    random: int
    restart: Sequence[str]
    ues: Sequence[str]
    between: Sequence[str] | None
    access_only: bool
    max_delay: str | None
    expect: bool
    thorough: bool
    budget: str | None


@dataclass(frozen=True, kw_only=True)
class Space:
    """All that a worker needs to list schedules and to run them. Times are in nanoseconds."""

    # The scenario as it is searched: under its own rules, and under any that they are compared to.
    sides: tuple[bytes, ...]
    # The first with its expectations, if they are to hold.
    expecting: bytes | None
    seed: int
    duration: int
    # What a run needs after that, and after its longest delay, to judge every invariant.
    tail: int
    # The UEs whose messages are hit, each with the kinds of NAT that it is behind.
    ues: dict[str, tuple[str, ...]]
    restarting: tuple[str, ...]
    between: tuple[int, int]
    # How long a fault, and a late message's arrival, may go on causing messages. A later fault
    # can hit those beyond the duration too. None if the user has chosen the window.
    aftermath: tuple[int, int] | None
    access_only: bool
    max_delay: int
    thorough: bool
    # Beyond this a run counts as endless; 0 for no limit.
    most_work: int = 0
    # The causes that the scenario shows by itself.
    known: frozenset[tuple[str, ...]] = frozenset()

    def last_chance(self, schedule: Schedule) -> int:
        """Until when a further fault may fall."""
        if self.aftermath is None:
            return self.between[1]
        of_fault, of_arrival = self.aftermath
        ends = (fault.at + max(of_fault, fault.by + of_arrival) for fault in schedule)
        return max(self.duration, *ends) if schedule else self.duration

    def full_length(self, schedule: Schedule) -> int:
        ends = (max(self.duration, fault.at) + fault.by for fault in schedule)
        return max(ends, default=self.duration) + self.tail


def lay_out(request: Request) -> tuple[Space, list[Document]]:
    """Also gives each side's scenario as the user has it, but for what lies beyond its end."""
    _check_count("the depth", request.depth, _MAX_DEPTH)
    _check_count("the number of random schedules", request.random, _MAX_RANDOM)
    sides = [resolve(request.source, list(request.settings))]
    if request.compare:
        sides.append(_compared(request, sides[0]))
    documents = [_cut_at_the_end(json.loads(side.json)) for side in sides]
    own = documents[0]
    if request.expect and not own["expect"]:
        raise request.source.refusal("it has no expectations to hold the schedules to")
    duration = nanoseconds(own["duration"])
    # The two fabrics agree, and this one is several times cheaper.
    fabric = {"fabric": "fast" if own["fabric"] == "auto" else own["fabric"]}
    ues = _ues(own, request.ues)
    late = [nanoseconds(fault.get("by", 0)) for fault in own["faults"]]
    late += [nanoseconds(event["over"]) for event in own["events"]]

    def longest(timer: str) -> int:
        return max(nanoseconds(own["timers"][kind][timer]) for kind in ("core", "radio"))

    space = Space(
        sides=tuple(json.dumps(each | fabric | {"expect": []}).encode() for each in documents),
        expecting=json.dumps(own | fabric).encode() if request.expect else None,
        seed=sides[0].seed,
        duration=duration,
        tail=max(late, default=0) + max(map(_core.time_to_judge, sides)) + SECOND,
        ues=ues,
        restarting=_restarting(own, request.restart, ues),
        between=_window(request.between, duration),
        aftermath=None if request.between else (2 * 64 * longest("t1"), longest("t4")),
        access_only=request.access_only,
        max_delay=(
            _USUAL_MAX_DELAY
            if request.max_delay is None
            else nanoseconds(request.max_delay, "the longest delay")
        ),
        thorough=request.thorough,
    )
    return space, documents


def _check_count(what: str, count: object, most: int) -> None:
    if not isinstance(count, numbers.Integral):
        raise TypeError(f"{what} is a whole number, not {count!r}")
    if not 0 <= int(count) <= most:
        raise ScenarioError(f"{what} must be from 0 to {most:,}, not {count}")


def _compared(request: Request, own: _core.Resolved) -> _core.Resolved:
    changes = [
        (path if "." in path or path == "rules" else f"rules.{path}", value)
        for path, value in request.compare
    ]
    for path, _ in changes:
        if "rules" not in dotted(path).split("."):
            raise ScenarioError(f"only rules can be compared, and {path} is not one")
    other = resolve(request.source, [*request.settings, *changes])
    if _core.same_rules(own, other):
        raise request.source.refusal(
            "that changes the rules of no UE or P-CSCF, so there is nothing to compare"
        )
    return other


def _cut_at_the_end(document: Document) -> Document:
    """Runs go on past the duration, but nothing of the scenario's may disturb them there."""
    end = nanoseconds(document["duration"])
    faults = [fault for fault in document["faults"] if nanoseconds(fault["after"]) <= end]
    for fault in faults:
        if fault["until"] is None or nanoseconds(fault["until"]) > end:
            fault["until"] = duration_text(end)
    events = [event for event in document["events"] if nanoseconds(event["at"]) <= end]
    for event in events:
        if event.get("per_hour") and (event["until"] is None or nanoseconds(event["until"]) > end):
            event["until"] = duration_text(end)
    return document | {"faults": faults, "events": events}


def group_of(name: str, document: Document) -> Document | None:
    """The group that has this name, or a member of this name."""
    groups: dict[str, Document] = {group["name"]: group for group in document["ues"]}
    if name in groups:
        return groups[name]
    member = re.fullmatch(r"(.*)-([1-9][0-9]{0,7})", name)
    group = groups.get(member[1]) if member else None
    return group if member and group and group.get("count", 1) >= max(int(member[2]), 2) else None


def _ues(document: Document, names: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """A group stands for its first member, since its members are alike."""
    groups = [group["name"] for group in document["ues"]]
    behind = {nat["name"]: nat["behind"] for nat in document["nats"]}
    chosen = {}
    for name in names or groups:
        if not (group := group_of(name, document)):
            raise ScenarioError(f"there is no UE {name}; {suggestion(name, groups)}")
        member = f"{name}-1" if name == group["name"] and group["count"] > 1 else name
        chosen[member] = tuple(filter(None, (group["nat"], behind.get(group["nat"]))))
    return chosen


def _restarting(
    document: Document, roles: Sequence[str], ues: dict[str, tuple[str, ...]]
) -> tuple[str, ...]:
    nodes = {"ue": list(ues)} | {
        role: [node["name"] for node in document[key]] for role, key in _ROLES.items()
    }
    nodes["nat"] = [nat for nats in ues.values() for nat in nats]
    nodes["all"] = [name for names in nodes.values() for name in names]
    for role in roles:
        if role not in nodes:
            raise ScenarioError(f"there is no role {role} to restart; {suggestion(role, nodes)}")
        if not nodes[role] and role != "nat":
            raise ScenarioError(f"there is no {role} to restart: {_ROLES[role]} is empty")
        if not nodes[role]:
            raise ScenarioError("there is no NAT to restart: none of the UEs is behind one")
    return tuple(sorted({name for role in roles for name in nodes[role]}))


def _window(ends: Sequence[str] | None, duration: int) -> tuple[int, int]:
    if ends is None:
        return 0, duration
    if len(ends) != 2:
        raise ScenarioError(f"--between {','.join(ends)}: write it as FROM,TO, such as 90s,5min")
    start, end = (nanoseconds(each, "each end of the window") for each in ends)
    if start > min(end, duration):
        limit = "its end" if start > end else f"the scenario's end, {duration_text(duration)}"
        raise ScenarioError(f"the window begins at {duration_text(start)}, after {limit}")
    return start, min(end, duration)
