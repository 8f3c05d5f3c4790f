"""Routing where it is easily wrong: shared identities, slow callees, borders, numbers and races."""

import json
import re

import pytest

from tests.support.events import edit, event
from tests.support.routing import BOB, DOMAIN, device, outcomes, scenario, ue

HIDING = {"name": "entry", "topology_hiding": True}
VISITED = {"name": "pcscf", "network": "visited.example"}
TWO_ICSCFS = [{"name": "i1"}, {"name": "i2"}]


def requests(run, kind, node, method):
    return run.events(kind, node=node, method=method, status=None)


@pytest.mark.parametrize(("leaves", "stays"), [("desk", "mobile"), ("mobile", "desk")])
def test_a_sharers_call_ends_with_its_own_registration(simulate, leaves, stays):
    run = simulate(
        scenario(
            [ue("alice"), ue("carol"), device("desk"), device("mobile", start=2)],
            event(4, "call", stays, to="alice"),
            event(4, "call", leaves, to="carol"),
            event(8, "network_deregister", leaves),
        )
    )
    assert requests(run, "recv", "carol", "BYE")
    assert not requests(run, "recv", "alice", "BYE")


def test_each_sharer_has_its_own_address_under_giba(simulate):
    keys = {"security": ["giba"], "subscribe": True}
    run = simulate(
        scenario(
            [ue("alice"), device("desk", **keys), device("mobile", start=2, **keys)],
            *(event(4, "message", name, to="alice") for name in ("desk", "mobile")),
            *(event(5, "ping", name) for name in ("desk", "mobile")),
        )
    )
    for name in "desk", "mobile":
        for method in "SUBSCRIBE", "MESSAGE", "OPTIONS":
            assert outcomes(run, method, name) == [200]


def test_each_sharer_has_its_own_criteria_and_calls(simulate):
    criteria = [{"server": "app", "when": {"method": "MESSAGE"}}]
    run = simulate(
        scenario(
            [ue("alice"), device("desk"), device("mobile", start=2, criteria=criteria)],
            *(event(4, "message", name, to="alice") for name in ("desk", "mobile")),
            event(5, "call", "mobile", to="alice"),
            event(7, "network_release", "mobile"),
            application_servers=[{"name": "app", "mode": "reject", "status": 603}],
        )
    )
    assert outcomes(run, "MESSAGE", "desk") == [200]
    assert outcomes(run, "MESSAGE", "mobile") == [603]
    assert requests(run, "recv", "alice", "BYE")


def test_sharers_that_register_together_meet_at_one_scscf(simulate):
    run = simulate(
        scenario(
            [ue("alice"), *(device(f"d{n}", start=1) for n in range(6))],
            event(4, "message", to=BOB),
            scscfs=[{"name": "scscf", "count": 4}],
            icscfs=[{"name": "icscf", "spread": True}],
        )
    )
    assert len(run.events("message", state="received")) == 6


def test_a_sharer_waits_a_second_at_most_for_anothers_scscf(simulate):
    run = simulate(
        scenario(
            [device("desk", start=1), device("mobile", start=1.2)],
            faults=[{"do": "drop", "from": "icscf", "to": "scscf", "until": 1.9}],
        )
    )
    first, second = (line["t"] for line in run.events("send", node="hss", method="UAA")[:2])
    assert second - first == pytest.approx(1)
    assert outcomes(run, "REGISTER", "mobile")[-1] == 200


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_a_slow_callee_is_not_the_icscfs_failure(simulate, transport):
    run = simulate(
        scenario(
            [ue("alice"), ue("bob")],
            event(4, "message", to="bob"),
            duration=15,
            icscfs=TWO_ICSCFS,
            core_transport=transport,
            faults=[{"do": "drop", "from": "bob", "match": {"status": 200}, "times": 2}],
        )
    )
    # RFC 4320 4.1: Timer E reaches T2 after 0.5 + 1 + 2 s.
    arrival = requests(run, "recv", "i1", "MESSAGE")[0]
    trying = run.events("send", node="i1", method="MESSAGE", status=100)[0]
    assert trying["t"] - arrival["t"] == pytest.approx(3.5)
    assert not run.events("step", step="failover")
    assert len(run.events("message", state="received")) == 1
    assert outcomes(run, "MESSAGE") == [200]


def test_a_silent_callee_is_not_the_icscfs_failure(simulate):
    ues = [ue("alice"), ue("bob")]
    events = event(3, "power_off", "bob"), event(4, "message", to="bob")
    run = simulate(scenario(ues, *events, duration=45, icscfs=TWO_ICSCFS))
    assert run.events("message", state="failed")
    assert not run.events("step", step="failover")


@pytest.mark.parametrize(("to", "node"), [("bob", "bob"), (f"sip:news@{DOMAIN}", "app")])
def test_a_request_that_comes_by_both_icscfs_is_taken_once(simulate, to, node):
    run = simulate(
        scenario(
            [ue("alice"), ue("bob")],
            event(4, "message", to=to),
            icscfs=TWO_ICSCFS,
            application_servers=[{"name": "app", "psis": [f"sip:news@{DOMAIN}"]}],
            faults=[{"do": "drop", "from": "i1", "match": {"method": "MESSAGE", "status": 200}}],
        )
    )
    answers = run.events("send", node=node, method="MESSAGE")
    assert [line["status"] for line in answers if not line.get("retransmission")] == [200, 482]


def test_only_the_ibcfs_own_mark_turns_hiding_off(simulate):
    base = scenario(
        [ue("alice", subscribe=True), ue("bob", subscribe=True, security=["giba"])],
        duration=60,
        scscfs=[{"name": "scscf", "max_subscription_expires": 100}],
        pcscfs=[VISITED],
        ibcfs=[HIDING],
    )

    def heard(run, node):
        return [line["text"] for line in run.events("recv", node=node, method="SUBSCRIBE")]

    run = simulate(base)
    assert [f"<sip:scscf.{DOMAIN}" in text for text in heard(run, "bob")] == [True, True]
    bobs = "".join(line["text"] for line in run.events("recv", node="bob", protocol="sip"))
    marks = set(re.findall(r"early-ims=[\w-]+", bobs))
    assert len(marks) == 2  # Of his registration, and of his subscription.
    for mark in "early-ims", *sorted(marks):
        route = {"Route": f"<sip:entry.{DOMAIN};lr;{mark}>"}
        run = simulate({**base, "faults": [edit("alice", "SUBSCRIBE", set=route, after=10)]})
        assert [f"scscf.{DOMAIN}" in text for text in heard(run, "alice")] == [False, False]


def test_a_request_for_a_visited_node_leaves_by_the_border(simulate):
    run = simulate(
        scenario(
            [ue("alice", pcscfs=["home"])],
            event(3, "message", to=f"sip:x@pcscf.{DOMAIN}"),
            pcscfs=[VISITED, {"name": "home"}],
            ibcfs=[HIDING],
        )
    )
    (request,) = requests(run, "recv", "pcscf", "MESSAGE")
    assert request["peer"] == "entry"
    for secret in "P-Charging-Function-Addresses", f"scscf.{DOMAIN}", f"home.{DOMAIN}":
        assert secret not in request["text"]


@pytest.mark.parametrize(
    ("sender", "outcome"),
    [
        ("tel:+1-555-0100", 403),
        (f"sip:+1(555)0100@{DOMAIN};user=phone", 403),
        (f"sip:+15550100@{DOMAIN}", 200),
    ],
)
def test_a_barred_number_is_barred_however_it_is_written(simulate, sender, outcome):
    alice = ue("alice", f"sip:alice@{DOMAIN}", {"uri": "tel:+1.555.0100", "barred": True})
    faults = [edit("alice", "MESSAGE", set={"From": f"<{sender}>;tag=1"})]
    run = simulate(scenario([alice, ue("bob")], event(3, "message", to="bob"), faults=faults))
    assert outcomes(run, "MESSAGE") == [outcome]


def test_the_icscf_takes_user_phone_for_a_tel_uri(simulate):
    run = simulate(
        scenario(
            [ue("alice"), ue("bob", BOB, "tel:+15550101")],
            event(3, "message", to=f"sip:+1-555-0101@{DOMAIN};user=phone"),
            event(4, "message", to=f"sip:+15550101@{DOMAIN}"),
        )
    )
    assert outcomes(run, "MESSAGE") == [200, 404]


@pytest.mark.parametrize("name", ["alice", "bob"])
def test_a_release_that_crosses_the_answer_ends_the_call(simulate, name):
    ues = [ue("alice"), ue("bob", calls={"answer_after": 1})]
    late = {"do": "delay", "from": "bob", "match": {"method": "INVITE", "status": 200}, "by": 1}
    events = event(3, "call", to="bob"), event(4.5, "network_release", name)
    run = simulate(scenario(ues, *events, faults=[late]))
    assert outcomes(run, "INVITE")[0] == 200
    for end in "alice", "bob":
        (answer,) = run.events("send", node=end, method="BYE")
        assert answer["status"] == 200 and answer["t"] < 5.5


def test_a_servers_100_does_not_put_off_default_handling(simulate):
    criteria = [{"server": "app", "when": {"method": "INVITE"}}]
    run = simulate(
        scenario(
            [ue("alice", criteria=criteria), ue("bob")],
            event(3, "call", to="bob"),
            application_servers=[{"name": "app"}],
            faults=[{"do": "drop", "from": "app", "match": {"method": "INVITE"}}],
        )
    )
    assert run.events("recv", node="scscf", peer="app", status=100)
    (invoked,), (failed,) = (run.events("step", step=s) for s in ("as_invoked", "as_failed"))
    assert failed["t"] - invoked["t"] == pytest.approx(4)
    assert outcomes(run, "INVITE") == [200]


def test_the_hss_of_an_unregistered_identity_is_not_kept(simulate):
    news = f"sip:news@{DOMAIN}"
    run = simulate(
        scenario(
            [ue("alice")],
            *(event(time, "message", to=news) for time in (3, 4)),
            hss=[{"name": "east"}, {"name": "west"}],
            application_servers=[{"name": "app", "psis": [{"uri": news, "direct": False}]}],
        )
    )
    asked = run.events("recv", node="slf", method="SAR")
    assert [int(line["t"]) for line in asked if line["t"] > 3] == [3, 4]


@pytest.mark.parametrize("icid", ["short", "0123456789abcdef0", "AyretyU0dm+6O2IrT5tAFrbHLso"])
def test_an_icid_is_stored_whole(simulate, icid):
    vector = {"P-Charging-Vector": f"icid-value={icid};orig-ioi=other.example"}
    faults = [edit("pcscf", "REGISTER", set=vector, to="icscf")]
    run = simulate(scenario([ue("alice")], duration=3, faults=faults))
    details = map(json.loads, (run.folder / "details.jsonl").read_bytes().splitlines())
    (stored,) = (item for item in details if item.get("node") == "scscf" and "icid" in item)
    assert (stored["icid"], stored["ioi"]) == (icid, "other.example")


@pytest.mark.parametrize("security", ["aka", "digest", "giba"])
@pytest.mark.parametrize(("do", "dropped"), [("register", 1), ("restart", 1), ("reregister", 0)])
def test_a_fresh_registration_ends_the_peers_call_too(simulate, security, do, dropped):
    ues = [ue("alice", security=[security]), ue("bob")]
    run = simulate(scenario(ues, event(3, "call", to="bob"), event(6, do)))
    assert len(run.events("call", node="bob", state="dropped")) == dropped


def test_under_giba_the_pcscfs_own_ack_is_no_address_mismatch(simulate):
    alice = ue("alice", security=["giba"], pcscfs=["p1"])
    bob = ue("bob", pcscfs=["p2"], calls={"answer_after": 3})
    pcscfs = [{"name": "p1", "dialog_timeout": 2}, {"name": "p2"}]
    faults = [{"do": "drop", "from": "p1", "match": {"method": "CANCEL"}}]
    run = simulate(scenario([alice, bob], event(3, "call", to="bob"), pcscfs=pcscfs, faults=faults))
    assert run.events("call", node="bob", state="answered")
    assert run.events("recv", node="bob", method="ACK")
    assert not run.events("step", clause="D.5.2")


def test_a_subscription_to_another_user_gets_403_where_identities_are_shared(simulate):
    ues = [ue("carol"), device("desk"), ue("alice", start=3, subscribe=True)]
    forged = {"P-Associated-URI": f"<sip:carol@{DOMAIN}>, <sip:alice@{DOMAIN}>"}
    ok = {"method": "REGISTER", "status": 200}
    faults = [{"do": "edit", "from": "pcscf", "to": "alice", "match": ok, "set": forged}]
    run = simulate(scenario(ues, pcscfs=[{"name": "pcscf", "subscribe": False}], faults=faults))
    assert {line["status"] for line in run.events("send", node="scscf", method="SUBSCRIBE")} == {
        403
    }


def test_a_request_may_begin_over_udp_and_end_over_the_flows_new_connection(simulate):
    # Without the location function she is challenged, and her answer is too long for UDP.
    keys = {"access": "nass", "outbound": True, "transport": "auto", "register_size": 1250}
    ues = [ue("alice", security=["nass", "digest"], **keys), ue("bob")]
    events = [
        event(10, "down", "clf"),
        event(19, "message", "bob", to="alice"),
        event(20, "restart"),
    ]
    pcscfs = [{"name": "pcscf", "subscribe": False, "nass": {"timeout": 1}}]
    faults = [{"do": "drop", "to": "alice", "match": {"method": "MESSAGE"}, "until": 25}]
    given = scenario(
        ues, *events, event(45, "deregister"), duration=60, pcscfs=pcscfs, faults=faults
    )
    run = simulate(given)
    (answer,) = run.events("recv", node="pcscf", peer="alice", method="MESSAGE")
    registers = run.events("send", node="alice", method="REGISTER")
    assert "SIP/2.0/TCP" in [line for line in registers if line["t"] < answer["t"]][-1]["text"]
    assert answer["status"] == 200
    assert not run.events("step", step="transport_error")
