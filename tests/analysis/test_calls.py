"""Messages and calls at the UE, their transactions, and their figures."""

import itertools
import json
import math
import random
import re

import pytest

import imsreg
from tests.support.events import event
from tests.support.mayhem import mayhem
from tests.support.runs import ROOT
from tests.support.sip_text import header

CALL = {"at": 10, "do": "call", "node": "alice", "to": "bob"}
MESSAGE = CALL | {"do": "message"}
BOTH = ("alice", "bob")
CHALLENGING = [{"name": "scscf", "reauthenticate": "always"}]
SHARED = {"subscription": {"identities": [{"uri": "sip:desk@ims.example.org", "shared": True}]}}


def scenario(*events, alice=None, bob=None, **keys):
    ues = [{"name": "alice", **(alice or {})}, {"name": "bob", **(bob or {})}]
    return {"duration": 30, "fabric": "fast", "ues": ues, "events": list(events), **keys}


def drop(sender, receiver, method, status=None, **keys):
    match = {"method": method, "status": status}
    return {"do": "drop", "from": sender, "to": receiver, "match": match, **keys}


def states(run, node):
    return [line["state"] for line in run.events("call", node=node)]


def gaps(lines):
    """The times from the first line."""
    return [round(line["t"] - lines[0]["t"], 3) for line in lines]


def body(line):
    return line["text"].split("\r\n\r\n", 1)[1]


@pytest.mark.parametrize("nat", [None, "home"])
@pytest.mark.parametrize(
    "keys",
    [
        {"security": ["aka"]},
        {"security": ["aka"], "transport": "tcp"},
        {"security": ["digest"]},
        {"security": ["digest"], "transport": "tcp"},
        {"security": ["digest-tls"]},
        {"security": ["giba"]},
        {"security": ["nass"], "access": "nass"},
    ],
    ids=lambda keys: "-".join([*keys["security"], keys.get("transport", "")]),
)
def test_all_of_a_call_over_each_mechanism(simulate, keys, nat):
    # GIBA does not pass a NAT, so that run tries IPv6.
    keys = keys | ({"ip": 6} if nat and keys["security"] == ["giba"] else {"nat": nat})
    events = (
        *(MESSAGE, CALL, event(13, "reregister"), event(13, "reregister", "bob")),
        *(event(15, "reinvite", "bob", media="add"), event(20, "hang_up")),
    )
    run = simulate(
        scenario(*events, alice=keys, bob=keys, nats=[{"name": "home"}], scscfs=CHALLENGING)
    )
    assert states(run, "alice") == ["calling", "ringing", "answered", "modified", "ended"]
    assert states(run, "bob") == ["offered", "ringing", "answered", "modified", "ended"]
    assert run.summary["requests"]["delivered"] == 2
    assert run.summary["messages"]["retransmitted"] == run.summary["violations"] == 0


# Table 7.7.1 on radio access: T1 is 2 s, T2 16 s and 64*T1 128 s.
def test_timer_a_doubles_without_limit_until_timer_b_fails_the_flow(simulate):
    run = simulate(scenario(CALL, duration=140, faults=[drop("alice", "pcscf", "INVITE")]))
    assert gaps(run.events("send", node="alice", method="INVITE")) == [0, 2, 6, 14, 30, 62, 126]
    assert [line["t"] for line in run.events("step", step="timer_b")] == [138]
    assert run.events("flow", node="alice", state="failed", clause="K.2.1.4.1")
    assert not run.events("send", method="CANCEL")  # RFC 3261 9.1: not before a 1xx.
    assert run.summary["calls"]["missed"] == 1


# Timer D is 64*T1 + 1 s, and never under 32 s.
@pytest.mark.parametrize(("t1", "timer_d"), [(2, 129), (0.25, 32)])
@pytest.mark.parametrize(("margin", "acks"), [(-0.1, 3), (0.1, 2)])
def test_a_refusal_is_acknowledged_again_until_timer_d(simulate, t1, timer_d, margin, acks):
    """The first ACK is lost, so the 486 is repeated after T1 and 3*T1. The former is held up."""
    late = {"do": "delay", "by": timer_d - t1 + margin, "skip": 1, "times": 1}
    faults = [drop("alice", "pcscf", "ACK", times=1), drop("pcscf", "alice", "INVITE", 486) | late]
    given = scenario(CALL, bob={"calls": {"status": 486}}, duration=145, faults=faults)
    run = simulate(given | {"timers": {"radio": {"t1": t1}}})
    assert len(run.events("send", node="alice", method="ACK")) == acks


def test_in_the_core_timer_a_starts_at_half_a_second_and_timer_b_brings_408(simulate):
    run = simulate(scenario(CALL, duration=45, faults=[drop("pcscf", "scscf", "INVITE")]))
    copies = run.events("send", node="pcscf", peer="scscf", method="INVITE")
    (timeout,) = run.events("send", node="pcscf", status=408)
    assert gaps([*copies, timeout]) == [0, 0.5, 1.5, 3.5, 7.5, 15.5, 31.5, 32]


def test_over_tcp_only_a_2xx_is_repeated(simulate):
    """TCP takes a second to make good the lost ACK."""

    def copies(status):
        bob = {"transport": "tcp", "calls": {"status": status}}
        lost = [drop("pcscf", "bob", "ACK")]
        run = simulate(scenario(CALL, bob=bob, faults=lost, timers={"radio": {"t1": 0.25}}))
        return gaps(run.events("send", node="bob", method="INVITE", status=status))

    assert (copies(486), copies(200)) == ([0], [0, 0.25, 0.75])


def test_timer_g_doubles_up_to_t2_until_timer_h(simulate):
    busy = {"calls": {"answer_after": 0, "status": 486}}
    run = simulate(scenario(CALL, bob=busy, duration=150, faults=[drop("pcscf", "bob", "ACK")]))
    refusals = run.events("send", node="bob", status=486)
    assert gaps(refusals) == [0, 2, 6, *range(14, 128, 16)]
    assert gaps([refusals[0], *run.events("step", step="timer_h")]) == [0, 128]
    assert len(run.events("send", node="pcscf", peer="bob", method="ACK")) == len(refusals)
    assert len(run.events("recv", node="alice", status=486)) == 1
    assert (run.summary["calls"]["missed"], run.summary["calls"]["answered"]) == (0, 0)


def test_a_200_that_no_ack_follows_ends_in_a_bye(simulate):
    run = simulate(scenario(CALL, duration=150, faults=[drop("alice", "pcscf", "ACK")]))
    answers = run.events("send", node="bob", method="INVITE", status=200)
    assert gaps(answers) == [0, 2, 6, *range(14, 128, 16)]
    assert gaps([answers[0], *run.events("send", node="bob", method="BYE")]) == [0, 128]
    assert states(run, "alice")[-1] == states(run, "bob")[-1] == "dropped"


def test_timer_c_ends_a_ringing_that_no_180_renews(simulate):
    def rings(answer_after):
        bob = {"calls": {"answer_after": answer_after}}
        return simulate(scenario(CALL | {"cancel_after": None}, bob=bob, duration=220))

    run = rings(None)
    ringing = run.events("recv", node="pcscf", peer="bob", status=180)
    cancel = run.events("send", node="pcscf", peer="bob", method="CANCEL")
    assert gaps(ringing + cancel) == [0, 181]
    assert run.events("call", node="alice", state="failed", status=487)
    assert states(rings(200), "alice") == ["calling", "ringing", "answered"]


def test_timer_c_without_a_provisional_response_counts_as_408(simulate):
    """RFC 3261 16.8. With this T1, Timer B would take 256 s."""
    given = scenario(CALL | {"cancel_after": None}, faults=[drop("pcscf", "scscf", "INVITE")])
    run = simulate(given | {"duration": 200, "timers": {"core": {"t1": 4}}})
    first = run.events("send", node="pcscf", peer="scscf", method="INVITE")[0]
    assert gaps([first, *run.events("send", node="pcscf", status=408)]) == [0, 181]
    assert not run.events("send", method="CANCEL")


def test_a_lost_connection_counts_as_503_and_goes_back_as_500(simulate):
    """RFC 3261 16.9 and 16.7 step 6."""
    run = simulate(scenario(CALL, event(10.5, "restart", "scscf"), core_transport="tcp"))
    assert run.events("step", node="pcscf", step="transport_error", detail="INVITE")
    assert run.events("call", node="alice", state="failed", status=500)


def test_a_callee_that_misses_the_cancel_stops_ringing(simulate):
    lost = [drop("pcscf", "bob", "CANCEL")]
    run = simulate(scenario(CALL, bob={"calls": {"answer_after": None}}, duration=330, faults=lost))
    offered, _, failed = run.events("call", node="bob")
    assert (failed["status"], gaps([offered, failed])[1]) == (480, 181 + 128)


@pytest.mark.parametrize(("expires", "last", "after"), [(3, "failed", 3), (6, "answered", 5)])
def test_a_callee_rings_no_longer_than_expires(simulate, expires, last, after):
    """RFC 3261 13.3.1 step 1."""
    call = CALL | {"headers": {"Expires": str(expires)}}
    run = simulate(scenario(call, bob={"calls": {"answer_after": 5}}))
    lines = run.events("call", node="bob")
    assert (lines[-1]["state"], gaps(lines)[-1]) == (last, after)
    assert bool(run.events("recv", node="alice", status=487)) == (last == "failed")


@pytest.mark.parametrize("cancel_after", [0.5, 1.05], ids=["ringing", "answered"])
def test_the_200_to_a_cancel_has_the_tag_of_the_invites_responses(simulate, cancel_after):
    """RFC 3261 9.2."""
    run = simulate(scenario(CALL | {"cancel_after": cancel_after}))
    (ringing,) = run.events("recv", node="alice", status=180)
    (accepted,) = run.events("recv", node="alice", method="CANCEL")
    assert header(accepted["text"], "To") == header(ringing["text"], "To")


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_a_cancel_takes_the_sas_that_replaced_those_of_its_invite(simulate, transport):
    ends = {"transport": transport, "calls": {"answer_after": None}}
    events = [event(t, do, ue) for t, do in ((12, "reregister"), (20, "ping")) for ue in BOTH]
    call = CALL | {"cancel_after": 170}
    run = simulate(scenario(call, *events, alice=ends, bob=ends, duration=185, scscfs=CHALLENGING))
    assert [line["sa"] for line in run.events("recv", node="bob", method="CANCEL")] == [2]
    assert run.events("recv", node="alice", status=487)
    assert not run.events("drop")


def test_an_answer_that_crosses_the_cancel_is_acknowledged_and_ended(simulate):
    run = simulate(scenario(CALL | {"cancel_after": "1.05s"}))
    sent = [line["method"] for line in run.events("send", node="alice") if line["t"] >= 10]
    assert sent == ["INVITE", "CANCEL", "ACK", "BYE"]
    assert (states(run, "alice")[-1], states(run, "bob")[-2:]) == ("failed", ["answered", "ended"])


def test_reinvites_that_cross_get_491_and_both_succeed_later(simulate):
    both = [event(15, "reinvite", node, media="add") for node in ("alice", "bob")]
    run = simulate(scenario(CALL, *both))
    for node, least, most in (("alice", 2.1, 4), ("bob", 0, 2)):  # RFC 3261 14.1.
        (refusal,) = run.events("recv", node=node, status=491)
        retry = run.events("send", node=node, method="INVITE", status=None)[-1]
        assert least <= round(retry["t"] - refusal["t"], 3) <= most
        assert states(run, node).count("modified") == 2


def test_the_retry_after_a_491_waits_for_the_other_ends_ack(simulate):
    """Bob's retry comes first, and its ACK takes over 6 s. Alice's is due within 4 s."""
    both = [event(15, "reinvite", media="add"), event(15, "reinvite", "bob", media="move")]
    run = simulate(scenario(CALL, *both, faults=[drop("bob", "pcscf", "ACK", skip=1, times=2)]))
    ack = run.events("recv", node="alice", method="ACK")[-1]
    retry = run.events("send", node="alice", method="INVITE", status=None)[-1]
    assert retry["t"] == ack["t"] > 21 and "m=video" in body(retry)
    assert states(run, "alice").count("modified") == states(run, "bob").count("modified") == 2


def test_changes_that_are_asked_for_at_once_take_turns(simulate):
    run = simulate(scenario(CALL, *[event(15, "reinvite", media="add")] * 3))
    offers = run.events("recv", node="bob", method="INVITE")
    assert [body(line).count("m=video") for line in offers] == [0, 1, 2, 3]
    assert len(run.events("step", step="reinvite_deferred")) == 2
    assert not run.events("send", status=491)


@pytest.mark.parametrize("access", ["fixed", "cellular"])
def test_a_bye_that_nobody_answers_leaves_its_senders_flow_alone(simulate, access):
    bob = {"nat": "home", "keepalive": {"method": "none"}}
    given = scenario(CALL | {"duration": 60}, alice={"access": access}, bob=bob, duration=120)
    run = simulate(given | {"nats": [{"name": "home", "udp_timeout": 30}]})
    assert run.events("recv", node="alice", method="BYE", status=408)
    assert run.summary["flow_failures"] == 0


def test_the_version_of_an_offer_rises_only_with_a_change(simulate):
    changes = ["keep", "add", "move", "remove"]
    run = simulate(
        scenario(CALL, *(event(15 + i, "reinvite", media=m) for i, m in enumerate(changes)))
    )
    offers = [body(line) for line in run.events("send", node="alice", method="INVITE")]
    assert [re.search(r"o=- \d+ (\d+)", offer)[1] for offer in offers] == list("11234")
    first, kept, added, moved, removed = (re.findall(r"m=\w+ (\d+)", offer) for offer in offers)
    assert first == kept == added[:1] and len(added) == 2
    assert not set(added) & set(moved)
    assert removed == [moved[0], "0"]


@pytest.mark.parametrize(("caller", "callee"), [(True, True), (True, False), (False, True)])
def test_an_answer_has_candidates_only_if_the_offer_has(simulate, caller, callee):
    run = simulate(scenario(CALL, alice={"calls": {"ice": caller}}, bob={"calls": {"ice": callee}}))
    (offer,) = run.events("send", node="alice", method="INVITE")
    (answer,) = run.events("send", node="bob", method="INVITE", status=200)
    assert ("a=candidate" in body(offer)) == caller
    assert ("a=candidate" in body(answer)) == (caller and callee)


def test_without_an_offer_the_ack_has_the_answer(simulate):
    run = simulate(scenario(CALL | {"offer": False}))
    assert not body(run.events("recv", node="bob", method="INVITE")[0])
    assert "m=audio" in body(run.events("recv", node="bob", method="ACK")[0])
    assert states(run, "bob")[-1] == "answered"


@pytest.mark.parametrize(("content_type", "status"), [("application/sdp", 488), ("text/html", 415)])
def test_a_body_that_is_no_offer_is_refused(simulate, content_type, status):
    edit = drop("pcscf", "bob", "INVITE") | {"do": "edit", "set_body": "<p>"}
    run = simulate(scenario(CALL, faults=[edit | {"set": {"Content-Type": content_type}}]))
    assert run.events("call", node="alice", state="failed", status=status)


def test_of_two_callees_that_answer_the_caller_keeps_one(simulate):
    run = simulate(scenario(CALL, bob={"count": 2} | SHARED))
    assert sorted(states(run, ue)[-1] for ue in ("bob-1", "bob-2")) == ["answered", "ended"]
    assert len(run.events("send", node="alice", method="ACK")) == 2
    assert run.summary["calls"]["answered"] == run.summary["requests"]["delivered"] == 1


@pytest.mark.parametrize(
    ("statuses", "best"), [((500, 486), 486), ((486, 603), 603), ((486, 415), 415)]
)
def test_the_best_refusal_of_a_forked_call_goes_back(simulate, statuses, best):
    """RFC 3261 16.7 step 6. The better one comes second."""
    ues = [
        {"name": f"desk{wait}", "calls": {"answer_after": wait, "status": status}} | SHARED
        for wait, status in enumerate(statuses, 1)
    ]
    run = simulate(scenario(CALL | {"to": "desk1"}, ues=[{"name": "alice"}, *ues]))
    assert [line["status"] for line in run.events("call", node="alice", state="failed")] == [best]


def test_behind_a_nat_via_and_contact_are_public_and_the_sdp_is_private(simulate):
    behind = {"nat": "home"}
    run = simulate(scenario(CALL, alice=behind, bob=behind, nats=[{"name": "home"}]))
    for ue, status in (("alice", None), ("bob", 200)):
        mapping = run.events("mapping", ue=ue, state="created")[-1]
        private, public = (mapping[side].split(":")[0] for side in ("inside", "outside"))
        register = run.events("send", node=ue, method="REGISTER")[-1]["text"]
        port_us = re.search(r"port-s=(\d+)", register)[1]
        (line,) = run.events("send", node=ue, method="INVITE", status=status)
        assert f"Contact: <sip:{ue}@{public}:{port_us};" in line["text"]
        assert f"c=IN IP4 {private}\r\n" in body(line)
        assert status or re.search(rf"Via: SIP/2.0/UDP {public}:{port_us};.*;rport", line["text"])


def test_in_clear_too_via_has_the_public_address(simulate):
    alice = {"nat": "home", "security": ["digest"]}
    run = simulate(scenario(CALL, alice=alice, nats=[{"name": "home"}]))
    (mapping,) = run.events("mapping", ue="alice", state="created")
    (invite,) = run.events("send", node="alice", method="INVITE")
    assert f"Via: SIP/2.0/UDP {mapping['outside']};" in invite["text"]
    assert run.summary["calls"]["answered"] == 1


@pytest.mark.parametrize(
    ("do", "own", "other"),
    [
        ("deregister", "ended", "ended"),
        ("register", "dropped", "dropped"),
        ("restart", "dropped", "dropped"),
    ],
)
def test_a_call_goes_with_its_registration(simulate, do, own, other):
    run = simulate(scenario(CALL, event(20, do)))
    assert (states(run, "alice")[-1], states(run, "bob")[-1]) == (own, other)


@pytest.mark.parametrize("flows", [1, 2])
@pytest.mark.parametrize("node", ["alice", "bob"])
def test_a_deregistration_waits_for_the_answer_to_its_bye(simulate, node, flows):
    leave = {"at": 20, "do": "deregister", "node": node, "all_contacts": flows > 1}
    run = simulate(scenario(CALL, leave, **{node: {"flows": flows}}))
    (answer,) = run.events("recv", node=node, method="BYE")
    assert answer["status"] == 200
    sent = run.events("send", node=node, method="REGISTER")
    assert next(line["t"] for line in sent if line["t"] >= 20) == answer["t"]
    assert not run.events("send", status=481)


def test_a_cancelled_invite_that_gets_no_487_says_why_it_ends(simulate):
    call = CALL | {"cancel_after": 5}
    given = scenario(call, alice={"access": "fixed"}, faults=[drop("pcscf", "bob", "INVITE")])
    (step,) = simulate(given | {"duration": 50}).steps("cancel_timeout", node="alice")
    assert step["t"] == pytest.approx(10 + 5 + 64 * 0.5)


def test_privacy_hides_the_caller(simulate):
    run = simulate(scenario(CALL | {"headers": {"Privacy": "id"}}))
    (offered,) = run.events("call", state="offered")
    assert offered["remote"] == "sip:anonymous@anonymous.invalid"


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_a_text_stays_text(simulate, transport):
    text = 'Grüße\r\n\r\nBYE sip:x SIP/2.0\r\nContent-Length: 0\r\n\r\n</script>"{name}'
    ends = {"transport": transport}
    run = simulate(scenario(MESSAGE | {"text": text}, alice=ends, bob=ends))
    assert [line["text"] for line in run.events("message", state="received")] == [text]
    assert not run.events("recv", method="BYE")


def test_each_request_is_delivered_lost_or_still_under_way(simulate):
    events = (
        MESSAGE | {"at": 0},  # Alice has not registered.
        MESSAGE,
        CALL | {"to": "sip:nobody@ims.example.org"},
        MESSAGE | {"at": 29.99},
    )
    summary = simulate(scenario(*events)).summary
    requests = summary["requests"]
    assert (requests["sent"], requests["delivered"], requests["lost"]) == (4, 1, 2)
    assert requests["delivered_fraction"] == pytest.approx(1 / 3)
    assert summary["calls"]["missed_fraction"] == 1
    assert summary["nodes"]["alice"]["requests"] == requests
    assert summary["nodes"]["bob"]["requests"]["delivered_fraction"] is None


def arrivals(simulate, count, *others):
    """The senders never register, which keeps the run cheap."""
    poisson = MESSAGE | {"to": "alice", "per_hour": 360, "until": 1010}
    ues = {"count": count, "start": "1d"}
    run = simulate(scenario(*others, poisson, alice=ues, duration=1100))
    lines = run.events("message", state="sent", text="Hello")
    return [(line["t"], line["node"], line["remote"]) for line in lines]


def test_arrivals_are_a_poisson_process_of_each_member(simulate):
    five = arrivals(simulate, 5)
    assert abs(len(five) - 500) < 4 * math.sqrt(500)
    times = [t for t, _, _ in five]
    assert times[0] >= 10 and times[-1] < 1010
    longer = sum(b - a > 2 for a, b in itertools.pairwise(times)) / len(times)
    assert longer == pytest.approx(1 / math.e, abs=0.09)  # Of the gaps, longer than their mean.
    assert len({(node, remote) for _, node, remote in five}) == 5 * 4
    assert not any(f"sip:{node}@" in remote for _, node, remote in five)

    assert arrivals(simulate, 5, MESSAGE | {"per_hour": 50, "text": "other"}) == five
    six = arrivals(simulate, 6)
    assert [t for t, node, _ in six if node != "alice-6"] == times


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"to": "bop"}, r'events\[0\].to: .*"bob"'),
        ({"to": "pcscf"}, r"events\[0\].to: .*a UE, a group, or a sip: or tel: URI"),
        ({"to": "sip:a@b>\r\nX: y"}, "neither a name nor a URI"),
        ({"to": "mailto:bob@example.org"}, "neither a name nor a URI"),
        ({"until": 20}, "add per_hour"),
        ({"per_hour": 1, "until": 5}, "is before at"),
        ({"per_hour": 1, "over": 5}, "remove one"),
        ({"headers": {"i": "1"}}, "needs its own Call-ID"),
        ({"text": "x"}, r"events\[0\].text"),
    ],
)
def test_a_bad_event_is_refused(keys, message):
    with pytest.raises(imsreg.ScenarioError, match=message):
        imsreg.run(scenario(CALL | keys))


def test_a_call_needs_somebody_to_call():
    with pytest.raises(imsreg.ScenarioError, match=r"events\[0\].to: this key is required"):
        imsreg.run(scenario(event(10, "call")))


def test_the_command_prints_the_call_and_its_figures(cli, write):
    printed = cli("run", write(scenario(CALL))).stdout
    assert "call to sip:bob@ims.example.org: answered" in printed
    assert re.search(r"Calls +1 attempted, 1 answered, 0 missed, 0 dropped", printed)
    printed = cli("run", write(scenario(CALL, bob={"count": 5}))).stdout
    assert re.search(r"calls.missed_fraction +0\n", printed) and "calls.setup_delay" in printed


def test_no_lost_repeated_or_late_message_of_a_call_breaks_an_invariant():
    quiet = {"subscribe": False}
    given = scenario(CALL | {"duration": 1}, alice=quiet, bob=quiet, recovery_bound="10min")
    given["scscfs"] = [{"name": "scscf", "max_expires": "600s"}]
    found = imsreg.explore(given, 1, between=(10, 13), access_only=True, jobs=1, progress=False)
    assert found.complete and found.runs > 2 * 13  # The call has 13 messages on the access.
    assert not found.findings


@pytest.mark.parametrize("seed", range(6))
def test_every_request_comes_to_an_end_amid_mayhem(seed):
    given, draw = mayhem(seed), random.Random(seed)
    for sender, callee in (BOTH, BOTH[::-1]):
        arriving = {"at": 1, "node": sender, "to": callee, "per_hour": 60, "until": 600}
        given["events"] += [arriving | {"do": do} for do in ("call", "message")]
        given["events"] += [event(draw.uniform(1, 600), "reinvite", sender) for _ in range(5)]
    for fault in given["faults"]:
        status = draw.choice([None, 200])
        method = draw.choice(["INVITE", "BYE"] if status else ["INVITE", "ACK", "BYE"])
        fault |= {"match": {"method": method, "status": status}, "skip": draw.randrange(8)}
    summary = imsreg.run(given, set={"fabric": "fast"}).summary
    requests = summary["requests"]
    assert requests["sent"] == requests["delivered"] + requests["lost"] > 0
    assert (summary["registered"], summary["reachable"]) == (2, 2)
    assert summary["violations"] == summary["invariants"]["shared-sa"]


def test_in_the_study_calls_are_missed_as_often_as_phones_are_unreachable():
    study = json.loads((ROOT / "docs/studies/keepalive-interval-calls.json").read_bytes())
    changes = {"ues.phones.count": 8, "duration": "20min", "nats.nat.udp_timeout": "40s"}

    def at(interval):
        setting = changes | {"ues.phones.keepalive.interval": interval}
        return imsreg.run(study["scenario"], set=setting | {"events.0.per_hour": 200}).summary

    assert at("30s")["calls"]["missed"] == 0
    summary = at("300s")
    unreachable = 1 - summary["nodes"]["phones"]["reachable_fraction"]
    assert unreachable > 0.5
    # About 60 calls give a standard error of at most 0.065.
    assert summary["calls"]["missed_fraction"] == pytest.approx(unreachable, abs=0.2)
