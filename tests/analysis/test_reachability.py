"""Reachability is computed from state. Real requests must fare as it predicts."""

import pytest

from tests.support.runs import run_without_folder

UES = 24
TWO_PCSCFS = [{"name": "p1"}, {"name": "p2"}]
LONG_TIMEOUT = [{"name": "home", "udp_timeout": 300}]
SHORT_TIMEOUT = [{"name": "home", "ports": "preserve", "udp_timeout": 20}]


def every(seconds, method):
    return {"keepalive": {"method": method, "interval": seconds}}


def at_30(action, node):
    return [{"at": 30, "do": action, "node": node}]


def probes_lost(ue, nats, events=(), **more):
    """Each member is probed once, so no probe changes what another finds."""
    times = {f"g-{number}": 7 * number for number in range(1, UES + 1)}
    probes = [{"at": t, "do": "probe", "node": name} for name, t in times.items()]
    scenario = {
        "duration": 7 * UES + 2,
        "ues": [{"name": "g", "count": UES, "subscribe": False, "nat": "home", **ue}],
        "nats": nats,
        "record": {"ues": ["g"]},
        **more,
    }
    quiet = run_without_folder({**scenario, "events": [*events]})
    probed = run_without_folder({**scenario, "events": [*events, *probes]})
    arrivals = 0
    for name, t in times.items():
        states = [line["state"] for line in quiet.events("reachability", ue=name) if line["t"] <= t]
        received = probed.events("recv", node=name, method="OPTIONS")
        arrived = any(line["t"] < t + 0.4 for line in received)  # Before any retransmission.
        assert (states[-1:] == ["reachable"]) == arrived, name
        arrivals += arrived
    assert arrivals > 0
    return UES - arrivals


def test_while_mappings_come_and_go():
    # Closed from just after 21 s to just after 41 s, and so on. That loses the probes at 28, 35,
    # 63, 70, 77, 105, 112, 119, 147, 154 and 161 s.
    assert probes_lost(every(40, "natt"), SHORT_TIMEOUT) == 11


@pytest.mark.parametrize("node", ["home", "pcscf", "scscf"])
def test_across_a_restart(node):
    assert probes_lost(every(25, "stun"), LONG_TIMEOUT, at_30("restart", node)) > 0


def test_across_a_nat_restart_over_tcp():
    ue = {"transport": "tcp", **every(25, "crlf")}
    assert probes_lost(ue, LONG_TIMEOUT, at_30("restart", "home")) > 0


@pytest.mark.parametrize("action", ["restart", "change_address"])
def test_behind_a_carrier_nat(action):
    nats = [{"name": "home", "behind": "carrier"}, {"name": "carrier", "ues_per_device": 5}]
    assert probes_lost(every(25, "stun"), nats, at_30(action, "carrier")) > 0


@pytest.mark.parametrize(
    ("action", "node", "loses"),
    [
        ("restart", "p2", False),  # It answers 430, and the other flow takes the request.
        ("down", "p2", True),  # The newer flow is tried first, and this P-CSCF says nothing.
        ("down", "p1", False),
    ],
)
def test_with_two_flows(action, node, loses):
    ue = {"flows": 2, **every(25, "stun")}
    assert (probes_lost(ue, LONG_TIMEOUT, at_30(action, node), pcscfs=TWO_PCSCFS) > 0) == loses


def test_each_of_two_flows_opens_the_filter_of_one_mapping_to_its_own_pcscf():
    assert probes_lost({"flows": 2, **every(40, "natt")}, SHORT_TIMEOUT, pcscfs=TWO_PCSCFS) > 0


@pytest.mark.parametrize(
    ("security", "transport", "node"),
    [("digest", "udp", "home"), ("digest-tls", "tcp", "pcscf"), ("nass", "tcp", "home")],
)
def test_without_sas(security, transport, node):
    ue = {"security": [security], "access": "nass", "transport": transport, **every(60, "auto")}
    assert probes_lost(ue, LONG_TIMEOUT, at_30("restart", node)) > 0
