"""What the proxies and the application server do with messages that are wrong or late."""

import re

import pytest

from tests.support.events import edit, event
from tests.support.routing import DOMAIN, outcomes, scenario, ue

BORDER = {
    "pcscfs": [{"name": "pcscf", "network": "visited.example"}],
    "ibcfs": [{"name": "entry", "topology_hiding": True}],
}


# TS 33.203 P.4.2 step 2. An access type is a token, so its case does not matter.
@pytest.mark.parametrize(("access", "giba"), [("3gpp-utran-fdd", True), ("3GPP2-1X", False)])
def test_the_ibcf_and_the_scscf_take_the_same_registers_for_giba(simulate, access, giba):
    info = {"P-Access-Network-Info": f"{access};network-provided"}
    faults = [edit("pcscf", "REGISTER", set=info)]
    run = simulate(scenario([ue("alice", security=["giba"])], faults=faults, **BORDER))
    assert bool(run.events("step", node="entry", step="hiding_unavailable")) == giba
    assert (outcomes(run, "REGISTER")[0] == 200) == giba


def test_a_routes_token_in_call_id_is_not_opened(simulate):
    base = scenario([ue("alice")], event(3, "ping"), **BORDER)
    accepted = simulate(base).events("recv", node="alice", status=200)[0]["text"]
    (token,) = re.findall(r"Service-Route: .*<sip:([\w-]+)@", accepted)
    faults = [edit("pcscf", "OPTIONS", set={"Call-ID": f"{token}@{DOMAIN}"})]
    (answer,) = simulate({**base, "faults": faults}).events(
        "send", node="entry", peer="pcscf", method="OPTIONS"
    )
    assert f"Call-ID: {token}@" in answer["text"]
    assert f"scscf.{DOMAIN}" not in answer["text"]


def call_to_a_server(body, content_type="application/sdp"):
    radio = f"sip:radio@{DOMAIN}"
    return scenario(
        [ue("alice")],
        event(3, "call", to=radio),
        application_servers=[{"name": "app", "psis": [radio]}],
        faults=[edit("alice", "INVITE", set_body=body, set={"Content-Type": content_type})],
    )


# RFC 3261 8.2.3 and 13.3.1.3.
@pytest.mark.parametrize(("content_type", "status"), [("application/sdp", 488), ("text/html", 415)])
def test_a_server_refuses_a_body_that_is_no_offer(simulate, content_type, status):
    run = simulate(call_to_a_server("<p>", content_type))
    (refusal,) = run.events("send", node="app", status=status)
    assert ("Accept: application/sdp" in refusal["text"]) == (status == 415)


# RFC 4566 6 and RFC 3264 6.1.
def test_a_streams_own_direction_overrides_the_sessions(simulate):
    lines = ["v=0", "o=- 1 1 IN IP4 192.0.2.1", "s=-", "c=IN IP4 192.0.2.1", "t=0 0", "a=sendonly"]
    lines += ["m=audio 4000 RTP/AVP 0"]
    lines += ["m=audio 4002 RTP/AVP 0", "a=recvonly"]
    lines += ["m=audio 4004 RTP/AVP 0", "a=sendrecv"]
    run = simulate(call_to_a_server("\r\n".join(lines) + "\r\n"))
    streams = run.events("send", node="app", status=200)[0]["text"].split("m=audio")[1:]
    assert [re.findall(r"a=(\w+)", one) for one in streams] == [["recvonly"], ["sendonly"], []]


def test_a_late_200_to_an_earlier_subscribe_does_not_hasten_the_end_of_the_sas(simulate):
    late = {"do": "delay", "by": "10s", "from": "scscf", "until": "3s"}
    run = simulate(
        scenario(
            [ue("alice", subscribe=True, access="fixed")],
            event(2, "restart"),
            event(40, "deregister"),
            duration=41,
            pcscfs=[{"name": "pcscf", "subscribe": False}],
            faults=[
                late | {"match": {"method": "SUBSCRIBE", "status": 200}},
                # Nor may the answer to a retransmission come first.
                {"do": "drop", "from": "pcscf", "match": {"method": "SUBSCRIBE"}}
                | {"after": "4s", "until": "14s"},
                # The last NOTIFY comes after the 200, so only the subscription keeps the SAs.
                {"do": "drop", "from": "scscf", "match": {"method": "NOTIFY"}}
                | {"after": "40s", "times": 1},
            ],
        )
    )
    answers = run.events("recv", node="pcscf", method="SUBSCRIBE", status=200)
    assert max(line["t"] for line in answers) > 11
    assert run.events("send", node="pcscf", peer="alice", method="NOTIFY")[-1]["t"] > 40
    assert run.events("sa", node="pcscf", state="deleted")[-1]["t"] < 40


@pytest.mark.parametrize(("security", "has_sas"), [("aka", True), ("digest", False)])
def test_only_sas_outlast_a_deregistration(simulate, security, has_sas):
    rules = {"base": "standard", "sets_outlast_deregistration": True}
    run = simulate(
        scenario([ue("alice", security=[security])], event(3, "deregister"), rules=rules)
    )
    assert outcomes(run, "REGISTER")[-1] == 200
    steps = run.events("step", node="pcscf")
    assert any("Timer J" in step["why"] for step in steps) == has_sas
