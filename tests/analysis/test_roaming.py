"""Borders, failover and several HSSs, beyond the examples in scenarios/roaming."""

import base64
import json
import re

import pytest

import imsreg
from tests.support.events import event

VISITED = "visited.example"
EXIT = {"name": "exit", "network": VISITED}
ENTRY = {"name": "entry"}
HIDING = {"name": "entry", "topology_hiding": True}
ALICE = {"name": "alice", "access": "fixed"}
TWO_HSSS = [{"name": "east"}, {"name": "west"}]


def roaming(**keys):
    pcscfs = [{"name": "pcscf", "network": VISITED}]
    return {"duration": "10s", "fabric": "fast", "ues": [ALICE], "pcscfs": pcscfs} | keys


def texts(run, kind, **wanted):
    return [line["text"] for line in run.events(kind, protocol="sip", **wanted)]


def pair(name, **keys):
    return [{"name": f"{name}1"} | keys, {"name": f"{name}2"} | keys]


# Who chooses, among whom, and after how many seconds of silence.
CHOICES = [
    ("pcscf", "exit", 8, {"ibcfs": pair("exit", network=VISITED)}),
    ("pcscf", "entry", 8, {"ibcfs": pair("entry")}),
    ("pcscf", "icscf", 8, {"icscfs": pair("icscf")}),
    ("exit", "entry", 7, {"ibcfs": [EXIT, *pair("entry")]}),
    ("exit", "icscf", 7, {"ibcfs": [EXIT], "icscfs": pair("icscf")}),
    ("entry", "icscf", 6, {"ibcfs": [EXIT, HIDING], "icscfs": pair("icscf")}),
]
every_choice = pytest.mark.parametrize(
    ("chooser", "kind", "wait", "keys"), CHOICES, ids=[f"{c[0]}-{c[1]}" for c in CHOICES]
)


@every_choice
def test_the_nearest_hop_goes_round_a_silent_one(simulate, chooser, kind, wait, keys):
    run = simulate(roaming(duration="20s", events=[event(0.5, "down", f"{kind}1")], **keys))
    failovers = run.steps("failover")
    assert [step["node"] for step in failovers] == [chooser, chooser]
    assert failovers[0]["t"] == pytest.approx(1 + wait, abs=0.05)
    assert run.summary["reachable"] == 1


@every_choice
def test_a_3xx_and_a_480_lead_to_the_next_hop_and_then_to_504(simulate, chooser, kind, wait, keys):
    faults = [
        {"do": "edit", "from": f"{kind}{n}", "to": chooser, "set_status": status}
        | {"match": {"status": 401}}
        for n, status in ((1, 305), (2, 480))
    ]
    run = simulate(roaming(faults=faults, **keys))
    assert [step["node"] for step in run.steps("failover")] == [chooser]
    (answer,) = run.events("recv", node="alice")
    assert answer["status"] == 504
    assert answer["t"] < wait


def test_other_failures_go_back_without_a_failover(simulate):
    ues = [ALICE | {"subscription": {"visited_networks": []}}]
    run = simulate(roaming(ues=ues, ibcfs=[*pair("exit", network=VISITED), *pair("entry")]))
    assert run.steps("failover") == []
    assert [line["status"] for line in run.events("recv", node="alice")] == [403]


def test_a_user_who_may_not_roam_registers_at_home(simulate):
    ues = [ALICE | {"subscription": {"visited_networks": []}}]
    run = simulate(roaming(ues=ues, pcscfs=[{"name": "pcscf"}], ibcfs=[HIDING]))
    assert run.summary["registered"] == 1
    assert run.events("recv", node="entry") == []


@pytest.mark.parametrize(("omit", "registered"), [(False, 0), (True, 1)])
def test_only_policy_lets_the_exit_point_be_omitted(simulate, omit, registered):
    scenario = roaming(duration="30s", ibcfs=[EXIT, ENTRY], events=[event(0.5, "down", "exit")])
    run = simulate(scenario, {"pcscfs.pcscf.omit_exit_point": omit})
    assert run.summary["registered"] == registered
    assert len(run.events("recv", node="alice", status=504)) == 1 - registered


def test_empty_lists_are_a_policy_without_borders(simulate):
    pcscf = {"name": "pcscf", "network": VISITED, "exit_points": [], "entry_points": []}
    run = simulate(roaming(pcscfs=[pcscf], ibcfs=[EXIT, ENTRY]))
    assert {line["peer"] for line in run.events("send", node="pcscf")} == {
        "alice",
        "icscf",
        "scscf",
    }


def test_a_register_from_an_untrusted_network_gets_403(simulate):
    run = simulate(roaming(ibcfs=[ENTRY | {"trusted_networks": ["other.example"]}]))
    assert [line["status"] for line in run.events("recv", node="alice")] == [403]
    assert run.events("recv", node="icscf", protocol="sip") == []


@pytest.mark.parametrize("privacy", ["id", "user;id", "user, id"])
def test_an_exit_point_screens_an_untrusted_network_both_ways(simulate, privacy):
    forged = {"P-Asserted-Identity": "<sip:mallory@ims.example.org>", "P-Served-User": "<sip:a@b>"}
    run = simulate(
        roaming(
            ibcfs=[EXIT | {"trusted_networks": []}],
            events=[
                event(3, "probe", "alice"),
                event(4, "ping", "alice"),
                event(5, "ping", "alice"),
            ],
            faults=[
                {"do": "edit", "from": "scscf", "match": {"method": "OPTIONS"}, "set": forged},
                {
                    "do": "edit",
                    "from": "pcscf",
                    "to": "exit",
                    "after": 5,
                    "set": {"Privacy": privacy},
                },
            ],
        )
    )
    assert "P-Charging-Vector" in texts(run, "recv", node="exit")[0]
    for text in texts(run, "send", node="exit"):
        assert not re.search("P-Charging|P-Access-Network-Info|P-Served-User|mallory", text)
    assert "mallory" in texts(run, "recv", node="exit", method="OPTIONS")[0]
    pings = texts(run, "send", node="exit", peer="scscf", method="OPTIONS", status=None)
    assert ["P-Asserted-Identity" in text for text in pings] == [True, False]


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_no_name_of_the_home_network_leaves_it_and_no_token_enters(simulate, transport):
    run = simulate(
        roaming(
            duration="20s",
            core_transport=transport,
            ues=[ALICE, {"name": "bob"}, {"name": "carol", "pcscfs": ["home"]}],
            pcscfs=[{"name": "pcscf", "network": VISITED}, {"name": "home"}],
            ibcfs=[EXIT, HIDING],
            scscfs=[{"name": "scscf", "max_subscription_expires": "10s"}],
            events=[
                event(2, "probe", "alice"),
                event(3, "call", "alice", to="bob"),
                event(5, "reinvite", "bob"),
                event(6, "hang_up", "bob"),
                event(7, "call", "alice", to="carol"),
                event(9, "reinvite", "alice"),
                event(10, "hang_up", "carol"),
                event(11, "call", "carol", to="alice", cancel_after="0.5s"),
                event(13, "network_deregister", "alice"),
            ],
        )
    )
    for text in texts(run, "recv", node="exit"):
        assert not re.search(r"\b([is]cscf|home)\.ims\.example\.org", text)
    for node in ("icscf", "scscf", "home"):
        assert "tokenized-by" not in "".join(texts(run, "recv", node=node))
    failures = [(e["method"], e["status"]) for e in run.events("send") if e.get("status", 0) > 401]
    assert set(failures) == {("INVITE", 487)}
    assert run.summary["calls"]["answered"] == 2
    assert [line["t"] // 1 for line in run.events("recv", node="alice", method="BYE")] == [6, 10]
    assert {line["node"] for line in run.events("call", state="modified")} == {
        "alice",
        "bob",
        "carol",
    }
    assert len(run.events("recv", node="bob", method="SUBSCRIBE", status=200)) > 1
    assert run.summary["violations"] == 0


def test_each_hidden_route_has_an_iv_of_its_own(simulate):
    run = simulate(roaming(ibcfs=[HIDING], events=[event(5, "reregister", "alice")]))
    answers = "".join(texts(run, "recv", node="alice", method="REGISTER", status=200))
    tokens = re.findall(r"Service-Route: .*<sip:([\w-]+)@ims", answers)
    first, second = (base64.urlsafe_b64decode(token + "==") for token in tokens)
    assert len(first) % 16 == 0
    assert all(first[i : i + 16] not in second for i in range(0, len(first), 16))


@pytest.mark.parametrize(
    ("route", "status"),
    [
        (f"<sip:{'A' * 43}@ims.example.org;tokenized-by=ims.example.org;lr>", 403),
        ("<sip:ims.example.org;tokenized-by=ims.example.org;lr>", 403),
        ("<sip:elsewhere.example;lr>", 404),
        ("<sip:hss.ims.example.org;lr>", 404),
        ("<sip:entry.ims.example.org;lr>", 404),
    ],
)
def test_an_entry_point_refuses_a_route_that_leads_nowhere(simulate, route, status):
    edit = {"Route": f"<sip:entry.ims.example.org;lr>, {route}"}
    fault = {"do": "edit", "to": "entry", "match": {"method": "OPTIONS"}, "set": edit}
    run = simulate(roaming(ibcfs=[HIDING], events=[event(3, "ping", "alice")], faults=[fault]))
    assert run.events("recv", node="alice", method="OPTIONS")[0]["status"] == status


@pytest.mark.parametrize("security", ["digest", "digest-tls", "nass", "giba"])
def test_every_mechanism_roams_and_finds_its_hss(simulate, security):
    access = "nass" if security == "nass" else "cellular"
    ues = [{"name": "alice", "security": [security], "access": access}]
    events = [event(3, "ping", "alice"), event(4, "probe", "alice")]
    run = simulate(roaming(ues=ues, ibcfs=[EXIT, HIDING], hss=TWO_HSSS, events=events))
    assert run.steps("ping_answered")
    assert run.steps("probe_answered")
    assert bool(run.steps("topology_hidden")) == (security != "giba")
    assert run.summary["reachable"] == 1


def test_outbound_flows_pass_the_borders(simulate):
    run = simulate(
        roaming(
            ues=[ALICE | {"nat": "home", "flows": 2}],
            nats=[{"name": "home"}],
            pcscfs=pair("p", network=VISITED),
            ibcfs=[EXIT, HIDING],
            events=[event(3, "restart", "p2"), event(4, "probe", "alice")],
        )
    )
    assert {line["reg_id"] for line in run.events("flow", state="up")} == {1, 2}
    assert run.steps("probe_answered")
    assert run.summary["reachable_fraction"] == 1


def test_a_group_is_shared_among_the_hsss_and_each_can_deregister_its_own(simulate):
    ues = [{"name": "phones", "count": 10}]
    events = [event(5, "network_deregister", "phones", by="hss", reason="rejected")]
    run = simulate(roaming(ues=ues, hss=TWO_HSSS, events=events))
    east, west = (
        {line["ue"] for line in run.events("send", node=hss["name"], method="RTR")}
        for hss in TWO_HSSS
    )
    assert east
    assert west
    assert len(east) + len(west) == len(run.events("send", node="scscf", method="RTA")) == 10
    assert east == {line["ue"] for line in run.events("recv", node="east", method="MAR")}


def test_a_call_finds_the_callees_hss(simulate):
    ues = [{"name": hss["name"] + "ern", "subscription": {"hss": hss["name"]}} for hss in TWO_HSSS]
    events = [event(3, "call", "eastern", to="western")]
    events.append(event(6, "message", "eastern", to="sip:nobody@ims.example.org"))
    run = simulate(roaming(ues=ues, hss=TWO_HSSS, events=events))
    assert [line["node"] for line in run.events("recv", method="LIR")] == ["slf", "west", "slf"]
    assert run.summary["calls"]["answered"] == 1
    assert run.events("recv", node="eastern", method="MESSAGE")[0]["status"] == 404


def test_the_scscf_forgets_the_hss_when_it_restarts_or_deregisters(simulate):
    events = [event(2, "deregister", "alice"), event(4, "register", "alice")]
    events += [event(6, "restart", "scscf"), event(7, "restart", "alice")]
    run = simulate(roaming(hss=TWO_HSSS, events=events))
    assert [
        line["method"] for line in run.events("recv", node="slf", peer="scscf", ue="alice")
    ] == ["MAR"] * 3


def test_a_silent_slf_gives_way_to_the_next(simulate):
    events = [event(0.5, "down", "slf1")]
    run = simulate(roaming(duration="20s", hss=TWO_HSSS, slfs=pair("slf"), events=events))
    # Two UARs and the MAR each wait 5 s.
    (registered,) = run.events("registration", node="alice", state="registered")
    assert registered["t"] == pytest.approx(16, abs=0.2)


def test_without_an_slf_the_icscf_answers_480(simulate):
    run = simulate(roaming(hss=TWO_HSSS, events=[event(0.5, "down", "slf")]))
    assert run.events("send", node="icscf", status=480)[0]["t"] == pytest.approx(6, abs=0.05)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("pcscfs.pcscf.exit_points", ["entry"], 'not the name of an IBCF in "visited.example"'),
        ("pcscfs.pcscf.entry_points", ["exit"], 'not the name of an IBCF in "ims.example.org"'),
        ("ibcfs.entry.entry_points", ["entry"], "in the home network"),
        ("ibcfs.exit.icscfs", ["scscf"], "not the name of an I-CSCF"),
        ("ibcfs.exit.topology_hiding", True, "set this on an IBCF of the home network"),
        ("ues.alice.subscription.hss", "hs", '"hss"'),
    ],
)
def test_a_wrong_way_home_is_refused(path, value, message):
    with pytest.raises(imsreg.ScenarioError, match=re.escape(path) + ".*" + re.escape(message)):
        imsreg.run(roaming(ibcfs=[EXIT, ENTRY]), set={path: value})


def test_charging_addresses_do_not_cross_a_border(simulate):
    addresses = {"P-Charging-Function-Addresses": "ccf=192.0.2.99"}
    faults = [{"do": "edit", "to": "entry", "set": addresses}]
    run = simulate(roaming(ibcfs=[ENTRY], faults=faults))
    assert all("ccf=" in text for text in texts(run, "recv", node="entry"))
    assert "ccf=" not in "".join(texts(run, "send", node="entry"))
    assert run.summary["registered"] == 1


def test_each_node_stores_its_charging_values(simulate):
    run = simulate({"duration": "3s", "fabric": "fast", "ues": [ALICE]})
    details = map(json.loads, (run.folder / "details.jsonl").read_bytes().splitlines())
    stored = {item["node"]: item for item in details if "charging_functions" in item}
    last_register = texts(run, "recv", node="scscf", method="REGISTER")[-1]
    assert f"icid-value={stored['scscf']['icid']};" in last_register
    for node in ("pcscf", "scscf"):
        assert stored[node]["ioi"] == "ims.example.org"
        assert 'ccf="aaa://cdf.ims.example.org"' in stored[node]["charging_functions"]
