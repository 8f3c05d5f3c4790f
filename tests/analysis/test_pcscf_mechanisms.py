"""The P-CSCF's choice of mechanism (5.2.2.1), and the flows that have no SAs."""

import re

import pytest

from tests.support.events import edit, event
from tests.support.security import ACCESS, MECHANISMS

WITHOUT_SAS = list(ACCESS)
CREDENTIALS = 'Digest username="alice@ims.example.org", realm="ims.example.org", response=""'


def alice(security, **more):
    return {"name": "alice", "security": [security], "access": ACCESS[security], **more}


def marks(run):
    """The integrity-protected of each REGISTER that the P-CSCF forwards."""
    texts = [line["text"] for line in run.events("send", node="pcscf", peer="icscf")]
    return ["".join(re.findall(r'integrity-protected="(.*?)"', text)) for text in texts]


def times(run, step, **wanted):
    return [line["t"] for line in run.events("step", step=step, **wanted)]


@pytest.mark.parametrize(
    ("access", "authorization", "offer", "allowed", "outcome"),
    [
        # 5.2.2.1 item 2, in its order.
        ("cellular", False, None, MECHANISMS, "giba"),
        ("nass", False, None, MECHANISMS, "nass"),
        ("cellular", True, None, MECHANISMS, "digest"),
        ("fixed", True, None, MECHANISMS, "digest"),
        ("nass", True, None, MECHANISMS, "nass+digest"),
        # TS 33.203 P.3.
        ("fixed", False, None, MECHANISMS, "digest"),
        ("nass", True, None, ["nass"], "nass"),
        ("nass", False, None, ["digest"], "digest"),
        # Item 1, and an offer from which nothing is selected.
        ("fixed", True, "tls", MECHANISMS, "digest-tls"),
        ("fixed", True, "ipsec-3gpp;alg=unknown, tls", MECHANISMS, "digest-tls"),
        ("cellular", False, "ipsec-ike", MECHANISMS, "giba"),
        # K.2.2.2 step 5a, RFC 3329 2.3.2, and a mechanism that is not allowed.
        ("cellular", True, "tls", ["giba", "digest", "nass"], 420),
        ("cellular", False, None, ["aka"], 421),
        ("fixed", True, None, ["digest-tls"], 421),
        ("fixed", True, "tls", ["aka"], 494),
        ("fixed", True, None, ["giba"], 403),
    ],
)
def test_the_choice(simulate, access, authorization, offer, allowed, outcome):
    fields = {"Authorization": CREDENTIALS} if authorization else {}
    # The UE's own word on its access does not count (NOTE 3).
    fields["P-Access-Network-Info"] = "IEEE-802.11"
    if offer:
        fields["Security-Client"] = offer
    run = simulate(
        {
            "duration": 1.5,
            "ues": [alice("nass", access=access)],
            "pcscfs": [{"name": "pcscf", "security": allowed}],
            "faults": [edit("alice", "REGISTER", set=fields)],
        }
    )
    [first, *_] = run.events("step", node="pcscf")
    if isinstance(outcome, str):
        assert (first["step"], first["detail"]) == ("mechanism_selected", outcome)
    else:
        assert first["step"] == "rejected"
        assert run.events("send", node="pcscf", peer="alice")[0]["status"] == outcome


CASES = [
    pytest.param(security, more, id=f"{security}-{name}")
    for security in WITHOUT_SAS
    for name, more in {
        "udp": {},
        "tcp-ipv6": {"transport": "tcp", "ip": 6},
        "nat": {"nat": "home"},
        "nat-tcp": {"nat": "home", "transport": "tcp"},
    }.items()
    if not (security == "giba" and "nat" in more)  # TS 33.203 T.4 rules a NAT out.
]


@pytest.mark.parametrize("fabric", ["stack", "fast"])
@pytest.mark.parametrize(("security", "more"), CASES)
def test_a_registration_from_beginning_to_end(simulate, fabric, security, more):
    actions = ["ping", "probe", "reregister", "ping", "probe", "deregister"]
    run = simulate(
        {
            "duration": 20,
            "fabric": fabric,
            "ues": [alice(security, **more)],
            "nats": [{"name": "home"}],
            "events": [event(3 + 2 * i, action) for i, action in enumerate(actions)],
        }
    )
    assert len(times(run, "ping_answered")) == len(times(run, "probe_answered")) == 2
    assert marks(run) == {
        "digest": ["", "ip-assoc-pending", "ip-assoc-yes", "ip-assoc-yes"],
        "digest-tls": ["", "tls-pending", "tls-yes", "tls-yes"],
    }.get(security, ["", "", ""])
    assert len(times(run, "association_made")) == 1
    assert times(run, "association_ended") == [pytest.approx(13.25, abs=0.25)]
    assert run.summary["violations"] == run.summary["registered"] == 0
    assert not run.events("drop")


@pytest.mark.parametrize("security", WITHOUT_SAS)
def test_an_association_outlives_its_registration_by_30_s(simulate, security):
    run = simulate(
        {
            "duration": 400,
            "timers": {"reg_await_auth": 60},
            "ues": [alice(security, subscribe=False)],
            "scscfs": [{"name": "scscf", "max_expires": 60}],
            "events": [event(5, "down")],
        }
    )
    [made] = times(run, "association_made")
    assert times(run, "association_ended") == [pytest.approx(made + 60 + 30)]
    assert run.summary["violations"] == 0


@pytest.mark.parametrize("security", ["digest", "giba", "nass"])
def test_a_restart_that_the_ue_cannot_see(simulate, security):
    """Over UDP and without keep-alives nothing tells her, until she refreshes."""
    run = simulate(
        {
            "duration": 50,
            "ues": [alice(security, subscribe=False)],
            "events": [event(10, "restart", "pcscf"), event(12, "ping"), event(40, "reregister")],
        }
    )
    assert run.events("drop", node="pcscf", reason="unprotected", method="OPTIONS")
    [violation] = run.events("violation")
    t4 = 17 if security == "giba" else 5
    assert (violation["invariant"], violation["t"]) == ("shared-sa", 10 + t4)
    assert "restarted" in violation["cause_why"]
    assert run.summary["reachable"] == 1
    assert run.summary["reachable_fraction"] == pytest.approx(19 / 49, abs=0.01)


def test_a_lost_tls_connection_ends_the_flow(simulate):
    run = simulate(
        {"duration": 15, "ues": [alice("digest-tls")], "events": [event(10, "restart", "alice")]}
    )
    assert len(times(run, "association_made")) == 2
    assert len(times(run, "association_ended")) == 1
    assert run.summary["reachable"] == 1


@pytest.mark.parametrize(
    "change",
    [
        {"set": {"Security-Verify": "tls;q=0.2"}},
        {"set": {"Security-Client": "tls, ipsec-ike"}},
        {"remove": ["Security-Verify"]},
    ],
)
def test_the_lists_are_compared_inside_tls(simulate, change):
    faults = [edit("alice", "REGISTER", skip=1, times=1, **change)]
    run = simulate({"duration": 2, "ues": [alice("digest-tls")], "faults": faults})
    assert run.events("send", node="pcscf", status=494, tls=True)
    assert times(run, "connection_closed", node="pcscf")
    assert "tls-pending" not in marks(run)


def test_a_tls_session_serves_one_private_identity(simulate):
    other = {"Authorization": CREDENTIALS.replace("alice", "bob")}
    run = simulate(
        {
            "duration": 6,
            "ues": [alice("digest-tls")],
            "events": [event(5, "reregister")],
            "faults": [edit("alice", "REGISTER", after=5, times=1, set=other)],
        }
    )
    assert run.events("send", node="pcscf", status=403, tls=True)
    assert "tls-yes" not in marks(run)


@pytest.mark.parametrize("security", ["digest", "digest-tls", "nass"])
def test_the_ue_cannot_mark_its_own_register(simulate, security):
    forged = {"Authorization": CREDENTIALS + ', integrity-protected="ip-assoc-yes"'}
    faults = [edit("alice", "REGISTER", times=1, set=forged)]
    assert marks(simulate({"duration": 2, "ues": [alice(security)], "faults": faults}))[0] == ""


@pytest.mark.parametrize(
    ("security", "skip", "mark", "why"),
    [
        ("digest", 0, "ip-assoc-yes", "did not come over an IP association"),
        ("digest-tls", 0, "tls-pending", "came outside TLS"),
        ("digest-tls", 1, "tls-yes", "has not been authenticated"),
    ],
)
def test_a_false_mark_is_a_violation(simulate, security, skip, mark, why):
    forged = {"Authorization": f'{CREDENTIALS}, integrity-protected="{mark}"'}
    faults = [edit("pcscf", "REGISTER", skip=skip, times=1, set=forged)]
    run = simulate({"duration": 2, "ues": [alice(security)], "faults": faults})
    [violation] = run.events("violation", invariant="integrity-protected")
    assert why in violation["cause_why"]


def test_an_address_without_a_line_is_refused(simulate):
    run = simulate({"duration": 2, "ues": [alice("nass", line=None)]})
    assert run.events("recv", node="pcscf", method="UDA", result=5001)
    assert run.events("recv", node="alice", status=403)
    assert not run.events("recv", node="icscf", protocol="sip")


@pytest.mark.parametrize("node", ["clf", "pcscf"])
def test_the_line_is_found_again_after_a_restart(simulate, node):
    events = [event(5, "restart", node), event(7, "reregister")]
    run = simulate({"duration": 9, "ues": [alice("nass")], "events": events})
    assert len(times(run, "line_found")) == 2


@pytest.mark.parametrize("security", ["digest", "digest-tls", "nass"])
def test_keep_alives_satisfy_the_flow_timer(simulate, security):
    scenario = {
        "duration": 100,
        "ues": [alice(security, nat="home", subscribe=False)],
        "nats": [{"name": "home"}],
        "pcscfs": [{"name": "pcscf", "flow_timer": 20}],
        "events": [event(60, "power_off")],
    }
    run = simulate(scenario)
    last = run.events("recv", node="pcscf", peer="alice")[-1]["t"]
    assert 40 <= last <= 60
    assert times(run, "association_ended") == [pytest.approx(last + 20 + 10)]


@pytest.mark.parametrize(
    ("security", "record"),
    [
        ("digest", {"password": "another"}),
        ("giba", {"address": "192.0.2.200"}),
        ("nass", {"lines": ["another"]}),
    ],
)
def test_recovery_is_not_owed_to_wrong_credentials(simulate, security, record):
    scenario = {"duration": 60, "recovery_bound": 20, "ues": [alice(security, subscription=record)]}
    summary = simulate(scenario).summary
    assert summary["registered"] == summary["violations"] == 0


def test_tls_without_a_security_agreement(simulate):
    """TS 33.203 O.2.3. The restart leaves the P-CSCF no agreement to compare with."""
    bare = edit("alice", "REGISTER", skip=1, remove=["Security-Client", "Security-Verify"])
    scenario = {
        "duration": 2,
        "ues": [alice("digest-tls")],
        "events": [event(1.04, "restart", "pcscf")],
    }
    run = simulate({**scenario, "faults": [bare]})
    assert marks(run) == ["", "tls-pending"]
    assert run.summary["registered"] == 1
    assert simulate(scenario).events("send", node="pcscf", status=494, tls=True)


def test_an_address_alone_cannot_tell_neighbours_apart(simulate):
    """TS 33.203 N.2.1.1: without outbound the second user's entry overwrites the first's."""
    shared = {"nat": "home", "outbound": False, "subscribe": False}
    run = simulate(
        {
            "duration": 5,
            "ues": [alice("digest", **shared), alice("digest", name="bob", start=2, **shared)],
            "nats": [{"name": "home", "ues_per_device": 2}],
            "pcscfs": [{"name": "pcscf", "nat_traversal": False}],
            "events": [event(3, "ping")],
        }
    )
    assert times(run, "association_ended", ue="alice") == times(run, "association_made", ue="bob")
    [violation] = run.events("violation")
    assert (violation["invariant"], violation["ue"]) == ("live-sa", "alice")


def test_a_new_port_at_the_nat_moves_the_association(simulate):
    run = simulate(
        {
            "duration": 12,
            "ues": [alice("digest", nat="home", keepalive={"method": "none"})],
            "nats": [{"name": "home"}],
            "events": [event(5, "restart", "home"), event(7, "reregister"), event(10, "probe")],
        }
    )
    first, second = (line["detail"] for line in run.events("step", step="association_made"))
    assert first != second
    assert marks(run) == ["", "ip-assoc-pending", "ip-assoc-pending"]
    assert times(run, "probe_answered")
