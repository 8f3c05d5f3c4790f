"""Seeded scenarios in which everything goes wrong for ten minutes, and then nothing does."""

import random

TROUBLE = 600
HEADERS = [
    *("Via", "From", "To", "Call-ID", "CSeq", "Contact", "Authorization", "WWW-Authenticate"),
    *("Security-Client", "Security-Server", "Security-Verify", "Path", "Route", "Record-Route"),
    *("Service-Route", "P-Associated-URI", "Event", "Subscription-State", "Content-Length"),
    *("Require", "Max-Forwards", "Expires"),
]
VALUES = ["", "*", "0", "<>", '""', ";;", ",", "<sip:>", "<sip:nowhere;lr>", "Digest", "9" * 30]
CORE = ["p1", "p2", "icscf", "scscf", "hss"]


def ue(draw, name):
    transport = draw.choice(["udp", "tcp", "auto"])
    nat = draw.choice([None, "home"])
    methods = ["auto", "stun", "options"] + ([] if transport == "udp" else ["crlf"])
    return {
        "name": name,
        "nat": nat,
        "ip": 4 if nat else draw.choice([4, 6]),
        "transport": transport,
        "access": draw.choice(["cellular", "fixed"]),
        "flows": draw.choice([1, 2]),
        "pcscfs": ["p1", "p2"],
        "keepalive": {"method": draw.choice(methods), "interval": 50},
        "backoff": {"max": 120},
        "max_failed_authentications": 100,
        "max_invalid_challenges": 100,
    }


def events(draw, names):
    for _ in range(12):
        at, node = draw.uniform(1, TROUBLE - 60), draw.choice(names)
        match draw.randrange(4):
            case 0:
                yield {"at": at, "do": "restart", "node": draw.choice([node, "home", *CORE])}
            case 1:
                node = draw.choice([node, "home", *CORE])
                yield {"at": at, "do": "down", "node": node}
                yield {"at": at + draw.uniform(0, 60), "do": "up", "node": node}
            case 2:
                yield {"at": at, "do": "change_address", "node": draw.choice([node, "home"])}
            case _:
                # Close together, so that procedures cross.
                for do in draw.sample(["register", "reregister", "deregister", "ping", "probe"], 3):
                    yield {"at": at + draw.uniform(0, 0.1), "do": do, "node": node}
                do = draw.choice(["network_reauthenticate", "network_deregister", "fetch_bindings"])
                yield {"at": at + draw.uniform(0, 0.1), "do": do, "node": node}
    for node in names:
        yield {"at": TROUBLE, "do": "register", "node": node}


def fault(draw):
    do = draw.choice(["drop", "delay", "duplicate", "corrupt", "edit", "edit"])
    details = {
        "delay": {"by": draw.choice([0.03, 1, 10, 40])},
        "edit": {"set": {draw.choice(HEADERS): draw.choice(VALUES)}},
    }
    window = {"after": draw.choice([0, draw.uniform(0, TROUBLE - 60)]), "until": TROUBLE - 50}
    count = {"skip": draw.randrange(40), "times": draw.randint(1, 4)}
    return {"do": do, **details.get(do, {}), **window, **count}


# For every third seed. GIBA cannot pass a NAT, and UEs that share one would share a line.
OTHER_MECHANISMS = [
    {"security": ["digest"]},
    {"security": ["digest-tls"]},
    {"security": ["giba"], "access": "cellular", "nat": None},
    {"security": ["nass"], "access": "nass", "nat": None},
    {"security": ["nass", "digest"], "access": "nass", "nat": None},
    {"security": ["aka", "giba"], "access": "cellular", "nat": None},
    {"security": ["digest-tls", "digest"]},
]


def with_other_mechanisms(scenario):
    """Its own stream of draws leaves the rest of the seed's scenario as it is."""
    draw = random.Random(f"security {scenario['seed']}")
    for member in scenario["ues"]:
        member |= draw.choice(OTHER_MECHANISMS)
    for node, mechanism in (("clf", "nass"), ("ggsn", "giba")):
        if any(mechanism in member["security"] for member in scenario["ues"]):
            at = draw.uniform(1, TROUBLE - 120)
            scenario["events"] += [
                {"at": at, "do": "down", "node": node},
                {"at": at + draw.uniform(0, 120), "do": "up", "node": node},
            ]
    return scenario


def mayhem(seed):
    draw = random.Random(seed)
    names = ["alice", "bob"]
    return {
        "seed": seed,
        "duration": 3 * TROUBLE,
        "core_transport": draw.choice(["udp", "udp", "tcp"]),
        "ues": [ue(draw, name) for name in names],
        "nats": [{"name": "home", "ues_per_device": 2}],
        "pcscfs": [{"name": "p1"}, {"name": "p2"}],
        "scscfs": [
            {
                "name": "scscf",
                "max_expires": 300,
                "reauthenticate": draw.choice(["always", "never"]),
            }
        ],
        "events": list(events(draw, names)),
        "faults": [fault(draw) for _ in range(12)],
    }


def mixed_mayhem(seed):
    return with_other_mechanisms(mayhem(seed)) if seed % 3 == 2 else mayhem(seed)
