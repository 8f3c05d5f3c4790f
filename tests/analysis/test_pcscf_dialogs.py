"""The P-CSCF in calls and messages: what it checks, adds and removes, and when it lets go."""

import pytest

from tests.support.dialogs import scenario, texts
from tests.support.events import edit, event
from tests.support.routing import DOMAIN
from tests.support.security import MECHANISMS
from tests.support.sip_text import header, mechanisms


def using(mechanism):
    return {"security": [mechanism], "access": "nass" if mechanism == "nass" else "cellular"}


def charging(text):
    return dict(pair.split("=") for pair in header(text, "P-Charging-Vector").split(";"))


@pytest.mark.parametrize("fabric", ["stack", "fast"])
@pytest.mark.parametrize(
    ("mechanism", "nat"),
    [(name, None) for name in MECHANISMS] + [(name, "home") for name in MECHANISMS[:3]],
)
def test_each_mechanism_calls_and_is_called(simulate, mechanism, nat, fabric):
    alice = using(mechanism) | {"nat": nat}
    events = [
        event(5, "call", to="bob", duration=1),
        event(9, "call", "bob", to="alice", duration=1),
        event(13, "message", to="bob"),
        event(14, "message", "bob", to="alice"),
    ]
    run = simulate(scenario(events, alice, fabric=fabric))
    assert len(run.events("call", state="ended")) == 4
    assert len(run.steps("dialog_ended", node="pcscf")) == 4
    assert len(run.events("message", state="delivered")) == 2
    assert not run.steps("route_replaced", node="pcscf")
    assert run.summary["violations"] == 0
    port = {"aka": 6100, "digest-tls": 5061}.get(mechanism, 5060)
    for text in texts(run, "alice", "INVITE") + texts(run, "alice", "INVITE", 200):
        assert f"@pcscf.{DOMAIN}:{port};lr" in text


def test_a_wrong_route_can_be_refused(simulate):
    events = [
        event(5, "message", to="bob", headers={"Route": f"<sip:icscf.{DOMAIN};lr>"}),
        event(6, "call", to="bob", duration=1),
    ]
    fault = edit("alice", "BYE", set={"Route": f"<sip:pcscf.{DOMAIN};lr>"})
    run = simulate(scenario(events, pcscf={"wrong_route": "reject"}, faults=[fault]))
    assert texts(run, "alice", "MESSAGE", 400) and texts(run, "alice", "BYE", 400)
    assert run.summary["calls"]["answered"] == 1
    assert not texts(run, "scscf", "MESSAGE") and not texts(run, "scscf", "BYE")


@pytest.mark.parametrize("sender", ["alice", "scscf"])
def test_a_request_in_no_dialog_goes_no_further(simulate, sender):
    fault = edit(sender, "MESSAGE", set={"To": f"<sip:bob@{DOMAIN}>;tag=1"}, to="pcscf")
    run = simulate(scenario([event(5, "message", to="bob")], faults=[fault]))
    (rejected,) = run.steps("rejected", node="pcscf")
    assert rejected["why"] == "this flow has no such dialog"
    assert texts(run, "alice", "MESSAGE", 481) and not texts(run, "bob", "MESSAGE")


def test_a_ue_cannot_speak_for_the_network(simulate):
    forged = {
        "P-Asserted-Identity": "<sip:forged@example.org>",
        "P-Charging-Vector": "icid-value=forged",
        "P-Charging-Function-Addresses": "ccf=forged",
        "P-Served-User": "<sip:forged@example.org>",
        "P-Profile-Key": "<sip:forged!.*!@example.org>",
        "P-Called-Party-ID": "<sip:forged@example.org>",
        "P-Access-Network-Info": "ADSL;dsl-location=forged;network-provided",
    }
    answer = {"method": "INVITE", "status": 200}
    faults = [
        edit("alice", "INVITE", set=forged),
        edit("bob", answer, set={**forged, "Record-Route": "<sip:forged.example.org;lr>"}),
    ]
    run = simulate(scenario([event(5, "call", to="bob", duration=1)], faults=faults))
    in_core = run.events("send", node="pcscf", peer="scscf")
    assert not [line for line in in_core if "forged" in line["text"]]
    assert len(run.events("call", state="ended")) == 2


def test_a_response_gets_the_vias_of_its_request(simulate):
    events = [event(5, "message", to="bob")]
    (own,) = texts(simulate(scenario(events)), "bob", "MESSAGE")
    top = header(own, "Via").split(",")[0]
    fault = edit(
        "bob", {"method": "MESSAGE", "status": 200}, set={"Via": f"{top}, SIP/2.0/UDP forged"}
    )
    run = simulate(scenario(events, faults=[fault]))
    assert run.summary["faults"]["applied"] == len(run.events("message", state="delivered")) == 1


def test_a_call_has_one_icid_which_no_ue_sees(simulate):
    run = simulate(scenario([event(5, "call", to="bob"), event(8, "hang_up", "bob")]))
    sent = [
        line
        for line in run.events("send", node="pcscf", peer="scscf")
        if line["t"] > 5 and line.get("status") != 100
    ]
    assert {line["method"] for line in sent} == {"INVITE", "ACK", "BYE"}
    assert len({charging(line["text"])["icid-value"] for line in sent}) == 1
    for line in sent:
        ioi = "term-ioi" if line.get("status") else "orig-ioi"
        assert charging(line["text"])[ioi] == f'"{DOMAIN}"'
    for ue in ("alice", "bob"):
        assert not [line for line in run.events("recv", node=ue) if "P-Charging" in line["text"]]


def test_the_identity_that_was_called_answers_unless_it_wants_privacy(simulate):
    bob = {"subscription": {"identities": [f"sip:bob@{DOMAIN}", f"sip:sales@{DOMAIN}"]}}
    events = [event(at, "message", to=f"sip:sales@{DOMAIN}") for at in (5, 6)]
    private = edit("bob", {"method": "MESSAGE", "status": 200}, set={"Privacy": "user;id"}, skip=1)
    run = simulate(scenario(events, bob=bob, faults=[private]))
    first, second = texts(run, "alice", "MESSAGE", 200)
    assert header(first, "P-Asserted-Identity") == f"<sip:sales@{DOMAIN}>"
    assert "P-Asserted-Identity" not in second


@pytest.mark.parametrize(
    ("wildcard", "inside", "outside"),
    [
        ("tel:+1555!.*!", "tel:+15550123", "tel:+15560123"),
        (f"sip:d!%5B0-9%5D%7B2%7D!@{DOMAIN}", f"sip:d42@{DOMAIN}", f"sip:d421@{DOMAIN}"),
    ],
)
def test_a_wildcard_covers_its_range_and_no_more(simulate, wildcard, inside, outside):
    alice = {"subscription": {"identities": [f"sip:alice@{DOMAIN}", wildcard]}}
    events = [
        event(5, "message", to="bob", identity=inside),
        event(6, "message", to="bob", identity=outside),
        event(7, "message", "bob", to=inside),
    ]
    run = simulate(scenario(events, alice))
    sent = run.events("send", node="pcscf", peer="scscf", method="MESSAGE", status=None)[:2]
    assert [header(line["text"], "P-Asserted-Identity") for line in sent] == [
        f"<{inside}>",
        f"<sip:alice@{DOMAIN}>",
    ]
    assert f"<{inside}>" in texts(run, "bob", "MESSAGE")[0]
    if inside.startswith("sip:"):  # A number would need an entry in ENUM.
        (answer,) = texts(run, "bob", "MESSAGE", 200)
        assert header(answer, "P-Asserted-Identity") == f"<{inside}>"


@pytest.mark.parametrize(
    ("identities", "cause"),
    [
        (["sip:a@x.org", "sip:!(!@x.org"], "not a regular expression"),
        (["sip:a@x.org", "sip:![0-9]!@x.org"], "%5B"),
        (["sip:a@x.org", "sip:a@!.*!.org"], "not a wildcarded identity"),
        (["sip:!.*!@x.org", "sip:a@x.org"], "default"),
    ],
)
def test_a_bad_wildcard_is_refused(cli, write, identities, cause):
    alice = {"subscription": {"identities": identities}}
    assert cause in cli.refuses("validate", write(scenario([], alice)))


def test_a_dialog_keeps_its_flow_when_the_ue_has_two(simulate):
    events = [
        event(5, "call", "bob", to="alice"),
        event(8, "reinvite"),
        event(10, "hang_up", "bob"),
    ]
    given = scenario(events, {"nat": "home", "flows": 2, "pcscfs": ["pcscf", "other"]})
    given["pcscfs"].append({"name": "other"})
    run = simulate(given)
    in_call = [line for line in run.trace if line.get("method") in ("INVITE", "ACK", "BYE")]
    assert len({line["peer"] for line in in_call if line["node"] == "alice"}) == 1
    assert len(run.events("call", state="ended")) == 2


def test_a_ue_can_call_itself(simulate):
    run = simulate(scenario([event(5, "call", to="alice", duration=1)], {"nat": "home"}))
    assert len(run.steps("dialog_ended", node="pcscf")) == 2
    assert len(run.events("step", step="port_released")) == 4


@pytest.mark.parametrize(
    ("lost", "mechanism"), [("bob", "aka"), ("alice", "aka"), ("alice", "digest-tls")]
)
def test_a_call_goes_when_its_ue_registers_afresh(simulate, lost, mechanism):
    events = [event(5, "call", to="bob"), event(10, "restart", lost)]
    run = simulate(scenario(events, using(mechanism)))
    (bye,) = texts(run, {"alice": "bob", "bob": "alice"}[lost], "BYE")
    assert header(bye, "Reason").startswith("SIP;cause=503")
    assert header(bye, "CSeq") == {"alice": "2 BYE", "bob": "1 BYE"}[lost]
    assert len(run.steps("dialog_released", node="pcscf", ue=lost)) == 1


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_a_call_goes_when_its_registration_expires(simulate, mechanism):
    events = [event(5, "call", to="bob"), event(10, "down")]
    run = simulate(scenario(events, using(mechanism) | {"expires": 60}, duration=70))
    ends = ("dialog_released", "dialog_ended")
    assert any(run.steps(step, node="pcscf", ue="alice") for step in ends)
    (dropped,) = run.events("call", node="bob", state="dropped")
    assert 61 < dropped["t"] < 62


@pytest.mark.parametrize(
    ("cause", "offer"),
    [(event(7, "restart", "agw"), True), (event(7, "register"), False)],
    ids=["ports lost", "flow lost"],
)
def test_an_answer_that_crosses_the_release_gets_an_ack_and_a_bye(simulate, cause, offer):
    late = {"do": "delay", "by": 1.5, "from": "bob", "match": {"method": "INVITE", "status": 200}}
    events = [event(5, "call", to="bob", offer=offer), cause]
    gateways = [{"name": "agw"}]
    run = simulate(scenario(events, {"nat": "home"}, faults=[late], access_gateways=gateways))
    (ack,), (bye,) = texts(run, "bob", "ACK"), texts(run, "bob", "BYE")
    assert (header(ack, "CSeq"), header(bye, "CSeq")) == ("1 ACK", "2 BYE")
    assert ("m=audio 0 " in ack) != offer
    assert [line["t"] < 8 for line in run.events("call", node="bob", state="dropped")] == [True]
    assert not texts(run, "alice", "INVITE", 200)


def test_a_ringing_call_is_cancelled_when_the_callers_flow_goes(simulate):
    events = [event(5, "call", to="bob"), event(10, "restart")]
    run = simulate(scenario(events, bob={"calls": {"answer_after": None}}))
    assert texts(run, "bob", "CANCEL")


def test_a_ringing_call_gets_430_when_the_callees_flow_goes(simulate):
    events = [event(5, "call", to="bob"), event(10, "down", "bob")]
    bob = {"nat": "home", "calls": {"answer_after": None}}
    run = simulate(scenario(events, bob=bob, pcscf={"flow_timer": 30}, duration=55))
    assert texts(run, "scscf", "INVITE", 430, peer="pcscf")
    assert run.events("call", node="alice", state="failed")


def test_a_call_without_requests_is_released(simulate):
    events = [event(5, "call", to="bob"), event(8, "reinvite")]
    run = simulate(scenario(events, pcscf={"dialog_timeout": 10}))
    dropped = run.events("call", state="dropped")
    assert {line["node"] for line in dropped} == {"alice", "bob"}
    assert all(18 < line["t"] < 18.3 for line in dropped)


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_behind_a_nat_rport_is_the_protected_server_port(simulate, transport):
    run = simulate(scenario([event(5, "call", to="bob")], {"nat": "home", "transport": transport}))
    offer = header(
        run.events("send", node="alice", method="REGISTER")[0]["text"], "Security-Client"
    )
    via = header(texts(run, "scscf", "INVITE", peer="pcscf")[0], "Via").split(",")[1]
    assert (f";rport={mechanisms(offer)[0]['port-s']}" in via) == (transport == "udp")
    assert texts(run, "alice", "INVITE", 180) and texts(run, "alice", "INVITE", 200)
