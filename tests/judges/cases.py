"""The runs that the judges look at. All use one known card, so that keys can be recomputed."""

from tests.support.events import event
from tests.support.security import OP, SUITES, K

OTHER_K = "000102030405060708090a0b0c0d0e0f"


def alice(*, nat, duration="70s", ue=None, card=None, **rest):
    ue = {"name": "alice", "usim": {"k": K, "op": OP, **(card or {})}, **(ue or {})}
    if nat:
        ue["nat"] = "home"
        rest["nats"] = [{"name": "home"}]
    return {"duration": duration, "ues": [ue], **rest}


def cases(nat):
    for suite in SUITES:
        ipsec = {"algorithms": [suite]}
        yield (
            suite.replace("/", "+"),
            alice(
                nat=nat,
                ue={"ipsec": ipsec},
                pcscfs=[{"name": "pcscf", "ipsec": ipsec}],
                events=[event("5s", "ping"), event("6s", "probe")],
            ),
        )
    yield (
        "reauthentication",
        alice(
            nat=nat,
            duration="400s",
            scscfs=[{"name": "scscf", "max_expires": "240s", "reauthenticate": "always"}],
        ),
    )
    yield "network-reauthentication", alice(nat=nat, events=[event("9s", "network_reauthenticate")])
    yield (
        "refresh-without-qop",
        alice(
            nat=nat, scscfs=[{"name": "scscf", "qop": False}], events=[event("9s", "reregister")]
        ),
    )
    yield (
        "resynchronisation",
        alice(nat=nat, card={"sqn": "000000100000"}, ue={"subscription": {"sqn": "000000000020"}}),
    )
    yield (
        "deregistration",
        alice(nat=nat, events=[event("5s", "fetch_bindings"), event("9s", "deregister")]),
    )
    yield (
        "deregistration-of-all",
        alice(nat=nat, events=[event("9s", "deregister", all_contacts=True)]),
    )
    yield (
        "deregistration-by-hss",
        alice(nat=nat, events=[event("9s", "network_deregister", by="hss")]),
    )
    yield "interval-too-brief", alice(nat=nat, ue={"expires": "30s"})
    yield (
        "lost-200",
        alice(
            nat=nat,
            faults=[
                {"do": "drop", "from": "pcscf", "to": "alice", "match": {"status": 200}, "times": 1}
            ],
        ),
    )
    yield "small-mtu", alice(nat=nat, ue={"link": {"mtu": 576}})
    # In these the UE never gets as far as an SA.
    yield "wrong-key", alice(nat=nat, ue={"subscription": {"k": OTHER_K}})
    yield "unknown-user", alice(nat=nat, ue={"subscription": {"provisioned": False}})
    yield "silent-icscf", alice(nat=nat, events=[{"at": "0.5s", "do": "down", "node": "icscf"}])


CASES = {
    f"{name}-{'nat' if nat else 'direct'}": scenario
    for nat in (False, True)
    for name, scenario in cases(nat)
}
UNREGISTERED = [n for n in CASES if n.startswith(("wrong-key", "unknown-user", "silent-icscf"))]
REGISTERED = [name for name in CASES if name not in UNREGISTERED]
