"""The UE's mechanisms other than IMS AKA, and its choice among them, through the whole network."""

import re

import pytest

import imsreg
from tests.support.events import edit
from tests.support.security import ACCESS
from tests.support.sip_text import auth_parameters, digest

WAYS = {
    "udp": {},
    "tcp": {"transport": "tcp"},
    "ipv6": {"ip": 6, "transport": "auto", "register_size": 1400},
    "two-flows": {"flows": 2},
    "nat": {"nat": "home"},
    "nat-tcp": {"nat": "home", "transport": "tcp"},
}


def alice(security, duration="10s", ue=None, **rest):
    access = ACCESS.get(security[0], "cellular")
    member = {"name": "alice", "security": security, "access": access, **(ue or {})}
    return {"duration": duration, "ues": [member], "nats": [{"name": "home"}], **rest}


def events(*pairs):
    return [{"at": at, "do": do, "node": "alice"} for at, do in pairs]


def field(line, name):
    found = re.search(rf"^{name}: (.*?)\r$", line["text"], re.MULTILINE)
    return found and found[1]


def registers(run):
    return run.events("send", node="alice", method="REGISTER")


def on_response(status, **change):
    return [edit("pcscf", {"method": "REGISTER", "status": status}, to="alice", **change)]


def responses(run):
    return run.events("recv", node="alice", method="REGISTER")


# GIBA compares the address with the bearer's, which a NAT hides.
LIVES = [(s, way) for s in ACCESS for way in WAYS if not (s == "giba" and "nat" in way)]


@pytest.mark.parametrize("fabric", ["stack", "fast"])
@pytest.mark.parametrize(("security", "way"), LIVES)
def test_a_registration_is_refreshed_used_regained_and_ended(simulate, security, way, fabric):
    used = [(at + i, do) for at in (65, 75, 85) for i, do in enumerate(["ping", "probe"])]
    upsets = [(70, "restart"), (80, "change_address"), (90, "deregister")]
    scenario = alice(
        [security], "95s", {"expires": "120s", **WAYS[way]}, events=events(*used, *upsets)
    )
    run = simulate({**scenario, "fabric": fabric})
    assert len(run.steps("ping_answered", node="alice")) == 3
    assert len(run.events("step", step="probe_answered")) == 3
    assert len(run.steps("refresh_due", node="alice")) == WAYS[way].get("flows", 1)
    assert run.events("recv", node="alice", method="NOTIFY")
    assert responses(run)[-1]["status"] == 200
    assert not run.events("sa")
    summary = run.summary
    assert (summary["registered"], summary["registrations"]["failed"]) == (0, 0)
    assert (summary["flow_failures"], summary["violations"]) == (0, 0)
    # It is unregistered for the last 5 of 94 s, and registers twice more in under 1 s each.
    assert 87 / 94 < summary["reachable_fraction"] < 89 / 93


@pytest.mark.parametrize("security", ["digest", "digest-tls"])
def test_response_and_rspauth_are_those_of_rfc_2617(simulate, security):
    password = 'pä:ss"word'
    scenario = alice([security], ue={"password": password}, events=events((5, "reregister")))
    run = simulate(scenario)
    first, answer, refresh = (auth_parameters(field(r, "Authorization")) for r in registers(run))
    assert (first["nonce"], first["response"]) == ("", "")
    nonce = auth_parameters(field(responses(run)[0], "WWW-Authenticate"))["nonce"]
    assert [(each["nonce"], each["nc"]) for each in (answer, refresh)] == [
        (nonce, "00000001"),
        (nonce, "00000002"),
    ]
    for each in (answer, refresh):
        assert each["qop"] == "auth"
        assert each["response"] == digest(each, password)
    info = auth_parameters(field(responses(run)[1], "Authentication-Info"))
    assert info["rspauth"] == digest(answer, password, method="")


def test_the_next_register_answers_the_nextnonce(simulate):
    scscfs = [{"name": "scscf", "nextnonce": True}]
    run = simulate(alice(["digest"], scscfs=scscfs, events=events((5, "reregister"))))
    given = auth_parameters(field(responses(run)[1], "Authentication-Info"))["nextnonce"]
    refresh = auth_parameters(field(registers(run)[2], "Authorization"))
    assert (refresh["nonce"], refresh["nc"]) == (given, "00000001")
    assert [line["status"] for line in responses(run)] == [401, 200, 200]


@pytest.mark.parametrize(
    ("security", "faults", "words"),
    [
        ("digest", on_response(200, remove=["Authentication-Info"]), "no rspauth"),
        (
            "digest-tls",
            on_response(200, set={"Authentication-Info": 'rspauth="0"'}),
            "rspauth in the 200",
        ),
        ("digest", on_response(401, remove=["WWW-Authenticate"]), "no nonce"),
        (
            "digest",
            on_response(401, set={"WWW-Authenticate": 'Digest nonce="n", qop="x"'}),
            "qop auth",
        ),
        ("digest-tls", on_response(401, remove=["Security-Server"]), "no Security-Server with tls"),
    ],
)
def test_a_spoilt_response_fails_with_its_reason(simulate, security, faults, words):
    run = simulate(alice([security], faults=faults))
    assert words in run.events("registration", node="alice", state="failed")[0]["why"]
    assert not run.events("registration", node="alice", state="registered")


@pytest.mark.parametrize(
    ("security", "ue", "allowed", "words"),
    [
        ("giba", {"access": "fixed"}, None, "needs a cellular access"),
        ("giba", {"nat": "home"}, None, "behind a NAT"),
        ("nass", {"access": "cellular"}, None, "needs the access nass"),
        ("nass", {"subscription": {"lines": ["other"]}}, None, "the line is not"),
        ("digest-tls", {"subscription": {"password": "other"}}, None, "the password is not"),
        ("digest", {}, ["aka"], "asks for a security agreement"),
        ("digest-tls", {}, ["digest"], "allows no security agreement"),
        ("aka", {"card": "sim"}, None, "a SIM cannot run"),
        ("aka", {"card": "sim", "subscription": {"security": ["giba"]}}, None, "early IMS"),
    ],
)
def test_an_easy_mistake_is_explained(simulate, security, ue, allowed, words):
    pcscf = {"name": "pcscf", **({"security": allowed} if allowed else {})}
    run = simulate(alice([security], ue=ue, pcscfs=[pcscf]))
    assert words in run.events("registration", node="alice", state="failed")[0]["why"]
    assert run.summary["registered"] == 0


def mechanism_of(register):
    if register.get("sa"):
        return "aka"
    if register.get("tls"):
        return "digest-tls"
    return "digest" if field(register, "Authorization") else "no credentials"


@pytest.mark.parametrize(
    ("security", "ue", "allowed", "statuses", "mechanism"),
    [
        (["aka", "giba"], {}, ["giba"], [420, 200], "no credentials"),
        (["aka", "giba"], {"network_security": ["giba"]}, ["giba"], [200], "no credentials"),
        (["aka", "giba"], {"card": "sim"}, ["aka", "giba"], [401, 200], "no credentials"),
        (["giba", "aka"], {}, ["aka"], [421, 401, 200], "aka"),
        (["aka", "digest-tls"], {}, ["digest-tls", "aka"], [401, 200], "digest-tls"),
        (["digest-tls", "aka"], {}, ["aka"], [401, 200], "aka"),
        (["aka", "digest"], {}, ["digest-tls", "digest"], [401, 200], "digest"),
        (["aka", "nass"], {"access": "nass"}, ["nass"], [420, 200], "no credentials"),
        (["nass", "digest"], {}, ["nass", "digest"], [200], "digest"),
        (["nass", "digest"], {"line": None}, ["nass", "digest"], [401, 200], "digest"),
    ],
)
def test_the_order_of_preference_is_followed_and_the_result_kept(
    simulate, security, ue, allowed, statuses, mechanism
):
    again = events((5, "reregister"), (6, "deregister"), (8, "register"))
    pcscfs = [{"name": "pcscf", "security": allowed}]
    run = simulate(alice(security, ue=ue, pcscfs=pcscfs, events=again))
    assert [line["status"] for line in responses(run) if line["t"] < 5] == statuses
    assert {line["status"] for line in responses(run) if line["t"] > 5} <= {200, 401}
    assert mechanism_of(registers(run)[len(statuses) - 1]) == mechanism
    assert mechanism_of(registers(run)[-1]) == mechanism
    assert (run.summary["registered"], run.summary["registrations"]["failed"]) == (1, 0)


def test_a_refused_answer_leads_to_no_weaker_mechanism(simulate):
    faults = on_response(401, set={"Security-Server": "tls;q=0.001"})
    run = simulate(alice(["digest-tls", "digest"], faults=faults))
    assert [line["status"] for line in responses(run)] == [401, 494]
    assert not run.steps("security_fallback", node="alice")


def test_a_failed_authentication_closes_its_tls_connection(simulate):
    run = simulate(alice(["digest-tls"], ue={"subscription": {"password": "other"}}))
    refusal = responses(run)[-1]
    assert (refusal["status"], refusal["tls"]) == (403, True)
    assert [line["t"] for line in run.steps("tls_closed", node="alice")] == [refusal["t"]]


def test_a_stale_nonce_is_answered_in_the_same_tls_session(simulate):
    scscfs = [{"name": "scscf", "nonce_lifetime": "2s", "reauthenticate": "always"}]
    run = simulate(alice(["digest-tls"], scscfs=scscfs, events=events((5, "reregister"))))
    assert [line["status"] for line in responses(run)] == [401, 200, 401, 200]
    assert len(run.steps("stale_nonce", node="alice")) == 1
    assert len(run.steps("tls_established", node="alice")) == 1


def test_giba_has_no_security_headers_and_hides_the_temporary_identity(simulate):
    run = simulate(alice(["giba"], events=events((5, "ping"))))
    register, *later = run.events("send", node="alice", protocol="sip", status=None)
    temporary = field(register, "To").strip("<>")
    assert re.fullmatch(r"sip:\d{15}@.*", temporary)
    assert not re.search("Authorization|Security-|sec-agree", register["text"])
    assert [line["method"] for line in later] == ["SUBSCRIBE", "OPTIONS"]
    imsi = temporary[4:19]
    assert all(imsi not in line["text"] for line in later)


@pytest.mark.parametrize("allowed", [["nass"], ["nass", "digest"]])
@pytest.mark.parametrize(
    ("security", "ue", "named"),
    [
        (["nass"], {}, False),
        (["nass"], {"identities": ["sip:+4930123@ims.example.org"]}, True),
        (["nass", "giba"], {}, True),  # Its private identity is then the IMSI's.
    ],
)
def test_nass_names_a_private_identity_that_cannot_be_derived(
    simulate, security, ue, named, allowed
):
    run = simulate(alice(security, ue=ue, pcscfs=[{"name": "pcscf", "security": allowed}]))
    (register,) = registers(run)
    assert bool(field(register, "Authorization")) == named
    assert (run.summary["reachable_fraction"], run.summary["violations"]) == (1, 0)


def test_a_ue_that_believes_in_none_of_its_mechanisms_is_refused():
    with pytest.raises(imsreg.ScenarioError, match=r"network_security.*could never register"):
        imsreg.run(alice(["aka"], ue={"network_security": ["giba"]}))


@pytest.mark.parametrize(
    ("security", "ue", "protocols"),
    [
        ("digest", {}, {"stun"}),
        ("digest", {"transport": "tcp"}, {"crlf"}),
        ("digest", {"transport": "auto", "register_size": 1400}, {"crlf"}),
        ("digest", {"keepalive": {"method": "natt"}}, set()),
        ("digest-tls", {"keepalive": {"method": "stun"}}, {"crlf"}),
    ],
)
def test_the_keepalive_suits_the_flow(simulate, security, ue, protocols):
    run = simulate(alice([security], "125s", {"nat": "home", "subscribe": False, **ue}))
    sent = {line["protocol"] for line in run.events("send", node="alice")}
    assert sent - {"sip", "tls"} == protocols
    assert run.summary["keepalives"]["answered"] == run.summary["keepalives"]["sent"]
    assert run.summary["flow_failures"] == 0
