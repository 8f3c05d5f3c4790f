"""Seeded runs in which calls and messages meet a minute of trouble, and leave nothing behind."""

import random
from collections import Counter

import pytest

TROUBLE = 60
NAMES = ["alice", "bob", "carol"]
KINDS = [
    *({"method": method} for method in ("INVITE", "ACK", "BYE", "CANCEL", "MESSAGE")),
    *({"method": "INVITE", "status": status} for status in (100, 180, 200, 200, 487)),
    *({"method": method, "status": 200} for method in ("BYE", "CANCEL", "MESSAGE")),
    *({"method": method} for method in ("Add", "Subtract", "Reply")),
]


def ue(draw, name):
    return {
        "name": name,
        "subscribe": False,
        "security": [draw.choice(["aka", "digest", "digest-tls"])],
        "nat": "home" if name == "alice" else draw.choice([None, "home"]),
        "transport": draw.choice(["udp", "udp", "tcp"]),
        "access": draw.choice(["cellular", "fixed"]),
        "calls": {
            "answer_after": draw.choice([0, 1, 1, 1, None]),
            "status": draw.choice([200] * 5 + [486]),
            "ice": name != "alice" and draw.random() < 0.3,
        },
    }


def events(draw):
    yield {"at": 2, "do": "call", "node": "alice", "to": "bob", "duration": 5, "cancel_after": 5}
    for _ in range(6):
        at, (node, other) = draw.uniform(3, TROUBLE - 10), draw.sample(NAMES, 2)
        request = {"at": at, "node": node, "to": other}
        yield request | {"do": "message"}
        wishes = {"offer": draw.random() < 0.6, "cancel_after": draw.choice([1.05, 5, 5])}
        yield request | {"do": "call", "duration": draw.uniform(0, 10), **wishes}
        for end in (node, other):
            media = draw.choice(["keep", "add", "move", "remove"])
            yield {"at": at + draw.choice([1.2, 2]), "do": "reinvite", "node": end, "media": media}
        if draw.random() < 0.4:
            # About when the callee answers, so that the two cross.
            do = draw.choice(["hang_up", "register", "deregister", "restart"])
            where = draw.choice([node, other] + ["agw"] * 2 * (do == "restart"))
            yield {"at": at + draw.uniform(1, 1.1), "do": do, "node": where}


def fault(draw):
    do = draw.choice(["drop", "drop", "delay", "duplicate", "corrupt"])
    return {
        "do": do,
        **({"by": draw.choice([0.03, 1, 10, 40])} if do == "delay" else {}),
        "match": draw.choice(KINDS),
        "after": draw.uniform(3, TROUBLE - 20),
        "until": TROUBLE,
        "skip": draw.randrange(6),
        "times": draw.choice([1, 2, 4, 12]),
    }


def mayhem(seed):
    draw = random.Random(seed)
    return {
        "seed": seed,
        "duration": 600,
        "fabric": "stack" if seed % 4 == 0 else "fast",
        "core_transport": draw.choice(["udp", "udp", "tcp"]),
        "ues": [ue(draw, name) for name in NAMES],
        "nats": [{"name": "home"}],
        "access_gateways": [{"name": "agw", "heartbeat": 120}],
        # A BYE may be lost for good, and then only this clears the call.
        "pcscfs": [{"name": "pcscf", "dialog_timeout": 200}],
        "events": list(events(draw)),
        "faults": [fault(draw) for _ in range(8)],
    }


def unfinished(run, event, ends):
    last = {(line["node"], line["call_id"]): line["state"] for line in run.events(event)}
    assert last
    return {key: state for key, state in last.items() if state not in ends}


def dialogs_left(run, node):
    """An S-CSCF has a dialog for each user that it serves, and a P-CSCF one for each flow."""
    held = Counter()
    for line in run.events("step", node=node):
        if line["step"] == "dialog_created":
            held[line["detail"], line.get("ue")] += 1
        elif line["step"] in ("dialog_ended", "dialog_released"):
            held -= Counter([(line["detail"], line.get("ue"))])
    return held


def ports_left(run, given):
    restarts = [each["at"] for each in given["events"] if each["node"] == "agw"]
    held = set()
    for line in run.events("step", node="agw"):
        if line["step"] == "port_reserved" and line["t"] > max(restarts, default=0):
            held.add(line["detail"])
        elif line["step"] == "port_released":
            held.discard(line["detail"])
    return held


@pytest.mark.parametrize("seed", range(20))
def test_every_request_ends_and_no_port_or_dialog_is_left(simulate, seed):
    given = mayhem(seed)
    run = simulate(given)
    requests = run.summary["requests"]
    assert requests["sent"] == requests["delivered"] + requests["lost"] == 13
    assert not unfinished(run, "call", {"failed", "ended", "dropped"})
    assert not unfinished(run, "message", {"received", "delivered", "failed"})
    assert not dialogs_left(run, "pcscf")
    assert not dialogs_left(run, "scscf")
    assert not ports_left(run, given)
