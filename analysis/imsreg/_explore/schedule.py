"""Faults, and the messages and moments that they are chosen from. Times are in nanoseconds."""

from decimal import Decimal
from typing import Any, NamedTuple

from imsreg._errors import ScenarioError
from imsreg._values import quantity

MICROSECOND, MILLISECOND, SECOND = 10**3, 10**6, 10**9


class Identity(NamedTuple):
    """Which message: the one after `skip` others of its kind. It means the same in every run."""

    sender: str
    receiver: str
    protocol: str
    method: str
    status: int
    skip: int


# The next two are as in sim/explore/log.h.
class Message(NamedTuple):
    sender: str
    receiver: str
    protocol: str
    method: str
    status: int
    skip: int
    ue: str
    sent: int
    previous: int | None
    arrived: int | None
    retransmission: bool
    faults: list[int]

    @property
    def identity(self) -> Identity:
        return Identity._make(self[:6])

    def is_like(self, other: "Message") -> bool:
        """Whether their identities differ in `skip` at most."""
        return self[:5] == other[:5]


class Moment(NamedTuple):
    t: int
    node: str
    ue: str
    kind: str
    what: str
    status: int
    peer: str


class Fault(NamedTuple):
    """A drop, delay or duplicate of the message that is sent `at`, or a restart of `sender`."""

    action: str
    sender: str
    receiver: str = ""
    protocol: str = ""
    method: str = ""
    status: int = 0
    skip: int = 0
    by: int = 0
    at: int = 0

    @staticmethod
    def of(action: str, message: Message, by: int = 0) -> "Fault":
        return Fault(action, *message.identity, by, message.sent)

    @property
    def identity(self) -> Identity:
        return Identity._make(self[1:7])

    def entry(self) -> dict[str, Any]:
        """As an entry of a scenario's `faults`, or for a restart of its `events`."""
        if self.action == "restart":
            return {"at": duration_text(self.at), "do": "restart", "node": self.sender}
        match: dict[str, object] = (
            {"method": self.method} if self.method else {"protocol": self.protocol}
        )
        return {
            "do": self.action,
            **({"by": duration_text(self.by)} if self.by else {}),
            "from": self.sender,
            "to": self.receiver,
            "match": match | ({"status": self.status} if self.status else {}),
            **({"skip": self.skip} if self.skip else {}),
            "times": 1,
        }


# In the order in which they act.
Schedule = tuple[Fault, ...]


def entries(schedule: Schedule) -> dict[str, list[dict[str, Any]]]:
    """What a schedule adds to a scenario."""
    return {
        "events": [fault.entry() for fault in schedule if fault.action == "restart"],
        "faults": [fault.entry() for fault in schedule if fault.action != "restart"],
    }


def likelihood(schedule: Schedule) -> tuple[object, ...]:
    """A key that sorts the schedules nearest to everyday life first. A loss costs some 2 s.

    Among equals the later fault wins: an earlier one in the exchange only passes its delay on.
    """
    weights = {"drop": 2 * SECOND, "restart": 3600 * SECOND}
    cost = sum(weights.get(fault.action, fault.by) for fault in schedule)
    times = [fault.at if fault.action == "restart" else -fault.at for fault in schedule]
    return len(schedule), -(-cost // SECOND), times, schedule


def roundest(low: int, high: int) -> int:
    """Among the numbers from `low` to `high` with the most zeros at the end, the least."""
    step = 10**18
    while (found := -(-low // step) * step) > high and step > 1:
        step //= 10
    return found


def duration_text(time: int) -> str:
    unit, digits = ("ms", 6) if 0 < time < SECOND else ("s", 9)
    return f"{Decimal(time).scaleb(-digits).normalize():f}{unit}"


def nanoseconds(text: object, what: str = "a duration") -> int:
    span = quantity(text)
    if span is None or span.unit not in ("", "s") or not 0 <= span.amount <= 365 * 86400:
        raise ScenarioError(f"{what} is from 0s to 365d, such as 90s or 5min, not {text}")
    return int(span.amount * SECOND)
