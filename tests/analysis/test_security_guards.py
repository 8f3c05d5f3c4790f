"""What the mechanisms without IPsec must refuse, and how a UE finds or changes its mechanism."""

import itertools

import pytest

import imsreg
from tests.support.events import edit
from tests.support.security import ACCESS
from tests.support.sip_text import auth_parameters, header, md5


def ue(*security, name="alice", **more):
    access = "nass" if "nass" in security else ACCESS.get(security[0], "cellular")
    return {"name": name, "security": list(security), "access": access} | more


def scenario(duration, ues, *events, **more):
    """An event is (seconds, what) for alice, or (seconds, what, node)."""
    listed = [{"at": at, "do": do, "node": (*node, "alice")[0]} for at, do, *node in events]
    return {"duration": duration, "fabric": "fast", "ues": ues, "events": listed} | more


def statuses(run, node="alice", method="REGISTER"):
    return [line["status"] for line in run.events("recv", node=node, method=method)]


def answer_of_alice(run):
    return run.events("send", node="alice", method="REGISTER")[1]["text"]


@pytest.mark.parametrize(("sender", "at"), [("bob", 3), ("bob", 300), ("alice", 40)])
def test_a_replayed_answer_gets_a_stale_challenge(simulate, sender, at):
    ues = [ue("digest"), ue("digest", name="bob", start=at)]
    plain = scenario(at + 0.09, ues, *([(at, "reregister")] if sender == "alice" else []))
    answer = answer_of_alice(simulate(plain))
    names = ["From", "To", "Call-ID", "CSeq", "Contact", "Authorization", "Via"]
    fields = {name: header(answer, name) for name in names[: 7 if sender == "alice" else 6]}
    run = simulate(plain | {"faults": [edit(sender, "REGISTER", after=at, times=1, set=fields)]})
    sent = run.events("send", node="scscf", method="REGISTER")
    ours = [line for line in sent if fields["Call-ID"] in line["text"]]
    assert [line["status"] for line in ours] == [401, 200, 401]
    assert "stale=TRUE" in ours[-1]["text"]
    assert not run.events("step", step="association_ended")


def test_the_copy_from_a_failover_is_no_replay(simulate):
    slow = {"do": "delay", "by": 20, "from": "i1", "to": "pcscf", "after": 10}
    icscfs = [{"name": "i1"}, {"name": "i2"}]
    run = simulate(scenario(40, [ue("digest")], (10, "reregister"), icscfs=icscfs, faults=[slow]))
    assert run.events("step", step="register_repeated")
    assert statuses(run) == [401, 200, 200]


def test_a_tls_user_is_challenged_outside_tls(simulate):
    plain = scenario(10.09, [ue("digest-tls", password="pw"), ue("digest", name="bob", start=10)])
    answer = answer_of_alice(simulate(plain))
    credentials = header(answer, "Authorization")
    old = auth_parameters(credentials)

    ha1, ha2 = md5(old["username"], old["realm"], "pw"), md5("REGISTER", old["uri"])
    response = md5(ha1, old["nonce"], "00000002", old["cnonce"], "auth", ha2)
    credentials = credentials.replace(old["response"], response).replace("00000001", "00000002")
    fault = edit(
        "bob", "REGISTER", times=1, set={"To": header(answer, "To"), "Authorization": credentials}
    )
    run = simulate(plain | {"faults": [fault]})
    assert statuses(run, "bob")[0] == 401
    assert run.events("step", step="challenged", clause="TS 33.203 O.4.3")


def test_tls_is_not_vouched_for_without_a_username(simulate):
    fault = edit(
        "alice",
        "REGISTER",
        after=5,
        times=1,
        set={"Authorization": 'Digest realm="ims.example.org", response=""'},
    )
    run = simulate(scenario(6, [ue("digest-tls")], (5, "reregister"), faults=[fault]))
    assert (
        "integrity-protected" not in run.events("recv", node="icscf", method="REGISTER")[4]["text"]
    )
    assert statuses(run) == [401, 200, 401, 200]


OWN_VIA = "SIP/2.0/UDP 198.18.0.1:5060;branch=z9hG4bKa;rport"


@pytest.mark.parametrize("mechanism", ACCESS)
@pytest.mark.parametrize("method", ["REGISTER", "OPTIONS"])
def test_a_second_via_is_refused(simulate, mechanism, method):
    fault = edit(
        "alice",
        method,
        after=5,
        times=1,
        set={"Via": f"{OWN_VIA}, SIP/2.0/UDP 198.18.9.9;branch=z9hG4bKb"},
    )
    do = "reregister" if method == "REGISTER" else "ping"
    run = simulate(scenario(5.1, [ue(mechanism)], (5, do), faults=[fault]))
    assert run.events("send", node="pcscf", method=method, status=403)
    assert not any(
        "198.18.9.9" in line.get("text", "") for line in run.events("recv", node="scscf")
    )


def test_a_received_of_the_ues_own_does_not_count(simulate):
    fault = edit(
        "alice",
        "REGISTER",
        times=1,
        set={"Via": f"{OWN_VIA};received=198.18.9.9;RECEIVED=198.18.9.9"},
    )
    alice = ue("giba", subscription={"address": "198.18.9.9"})
    run = simulate(scenario(1.1, [alice], faults=[fault]))
    assert [line["status"] for line in run.events("send", node="scscf", method="REGISTER")] == [403]


def test_giba_forwards_a_false_sent_by_with_the_true_source(simulate):
    fault = edit(
        "alice",
        "OPTIONS",
        times=1,
        set={"Via": "SIP/2.0/UDP 198.18.7.7:5060;branch=z9hG4bKq;rport"},
    )
    run = simulate(scenario(5.1, [ue("giba")], (5, "ping"), faults=[fault]))
    assert "received=198.18.0.1" in run.events("recv", node="scscf", method="OPTIONS")[0]["text"]
    assert run.events("send", node="pcscf", peer="alice", method="OPTIONS", status=200)


def test_a_failed_query_at_a_refresh_leads_to_digest(simulate):
    events = [(5, "down", "clf"), (10, "reregister"), (20, "up", "clf"), (30, "reregister")]
    run = simulate(scenario(40, [ue("nass", "digest")], *events))
    assert statuses(run) == [200, 401, 200, 200]
    assert (run.summary["reachable"], run.summary["violations"]) == (1, 0)


@pytest.mark.parametrize(("old", "new"), list(itertools.permutations(["aka", "digest", "giba"], 2)))
def test_an_initial_registration_can_change_the_mechanism(simulate, old, new):
    pcscfs = [{"name": "p1", "security": [old]}, {"name": "p2", "security": [new]}]
    alice = ue(old, new, access="cellular", pcscfs=["p1", "p2"])
    events = [(10, "down", "p1"), (11, "reregister"), (400, "reregister")]
    run = simulate(scenario(401, [alice], *events, pcscfs=pcscfs))
    sent = [line["status"] for line in run.events("send", node="scscf", method="REGISTER")]
    proof = {"aka": [401, 200], "digest": [401, 200], "giba": [200]}
    assert sent == [*proof[old], *proof[new], 200]
    assert len(run.events("step", node="scscf", step="authenticated")) == 2
    assert run.summary["reachable"] == 1


def test_a_failed_change_of_mechanism_leaves_the_registration(simulate):
    # Bob asks for GIBA in the name of Alice, who has IMS AKA. Then her bearer goes.
    fault = edit("bob", "REGISTER", times=1, set={"To": "<sip:001010000000001@ims.example.org>"})
    ues = [ue("aka", "giba"), ue("giba", name="bob", start=5)]
    run = simulate(scenario(11, ues, (10, "power_off"), faults=[fault]))
    assert statuses(run, "bob") == [403]
    assert not run.events("send", method="RTR")


def test_two_tls_flows_each_refresh_by_their_own_expiry(simulate):
    scscfs = [{"name": "scscf", "max_expires": 120}]
    run = simulate(scenario(200, [ue("digest-tls", flows=2)], scscfs=scscfs))
    sent = run.events("send", node="alice", method="REGISTER")
    # 5.1.1.4.1: after half of 120 s.
    assert [int(line["t"]) for line in sent if line["t"] > 5] == [61, 61, 121, 121, 181, 181]


def test_a_shared_mechanism_is_found():
    pairs = [list(pair) for pair in itertools.permutations(["aka", *ACCESS], 2)]
    allowed = [list(some) for n in (1, 2) for some in itertools.combinations(["aka", *ACCESS], n)]
    pcscfs = [{"name": f"p{i}", "security": some} for i, some in enumerate(allowed)]
    ues = []
    for pair, pcscf in itertools.product(pairs, pcscfs):
        shared = [one for one in pair if one in pcscf["security"]]
        if shared:
            access = next((ACCESS[one] for one in shared if one in ("giba", "nass")), "cellular")
            name = f"{'-'.join(pair)}-at-{'-'.join(pcscf['security'])}"
            ues.append(ue(*pair, name=name, access=access, pcscfs=[pcscf["name"]], subscribe=False))
    summary = imsreg.run(scenario(5, ues, pcscfs=pcscfs)).summary
    assert [one["name"] for one in ues if not summary["nodes"][one["name"]]["registered"]] == []


@pytest.mark.parametrize("identities", [{}, {"identities": ["sip:+4930123@ims.example.org"]}])
@pytest.mark.parametrize("digest", ["digest", "digest-tls"])
def test_a_pcscf_without_digest_lets_no_challenge_through(simulate, digest, identities):
    pcscfs = [{"name": "pcscf", "security": ["nass"]}]
    plain = scenario(2, [ue(digest, "nass", **identities)], pcscfs=pcscfs)
    assert statuses(simulate(plain)) == ([200] if digest == "digest" else [420, 200])
    no_nass = [{"name": "scscf", "security": [digest]}]
    assert not {200, 401} & set(statuses(simulate(plain | {"scscfs": no_nass})))


@pytest.mark.parametrize(("card", "allowed", "last"), [("usim", ["giba"], 420), ("sim", None, 401)])
def test_a_ue_whose_mechanisms_were_all_refused_tries_again(simulate, card, allowed, last):
    pcscfs = [{"name": "pcscf"} | ({"security": allowed} if allowed else {})]
    events = [(0.5, "down", "ggsn"), (8, "up", "ggsn")]
    run = simulate(scenario(120, [ue("giba", "aka", card=card)], *events, pcscfs=pcscfs))
    assert statuses(run) == [403, last, 200]


@pytest.mark.parametrize("at", [10.001, 20])
def test_an_address_change_deregisters_though_the_hss_has_restarted(simulate, at):
    run = simulate(scenario(150, [ue("giba")], (10, "restart", "hss"), (at, "change_address")))
    assert len(run.events("recv", node="scscf", method="RTR")) == 1
    assert run.summary["reachable"] == 1
