"""The S-CSCF's and the HSS's part in SIP digest, GIBA and NASS-IMS bundled authentication."""

import re

import pytest

import imsreg
from tests.support.runs import ROOT
from tests.support.security import ACCESS
from tests.support.sip_text import auth_parameters, header, md5
from tests.support.tshark import tshark

every_mechanism = pytest.mark.parametrize("mechanism", ACCESS)


def scenario(mechanism, *events, ue=None, scscf=None, **more):
    """Alice alone. An event is (seconds, what) for her, or (seconds, what, node)."""
    alice = {"name": "alice", "security": [mechanism], "access": ACCESS[mechanism]}
    return {
        "duration": "1min",
        "fabric": "fast",
        "ues": [alice | (ue or {})],
        "scscfs": [{"name": "scscf"} | (scscf or {})],
        "events": [{"at": at, "do": do, "node": (*node, "alice")[0]} for at, do, *node in events],
    } | more


def statuses(run, node="scscf"):
    lines = run.events("send", node=node, method="REGISTER")
    return [line["status"] for line in lines if line.get("status")]


def times(run, method):
    return [int(line["t"]) for line in run.events("send", method=method)]


def registers(run):
    return [line["text"] for line in run.events("recv", node="scscf", method="REGISTER")]


def stale(run):
    challenges = run.events("send", node="scscf", status=401)
    return ["stale=TRUE" in line["text"] for line in challenges]


def first_registration(mechanism):
    return [401, 200] if "digest" in mechanism else [200]


def edit_refresh(**change):
    match = {"method": "REGISTER"}
    return {"do": "edit", "from": "icscf", "match": match, "after": 10, "times": 1} | change


@every_mechanism
def test_a_refresh_and_a_deregistration_need_no_mar(simulate, mechanism):
    run = simulate(scenario(mechanism, (10, "reregister"), (20, "deregister")))
    assert statuses(run) == [*first_registration(mechanism), 200, 200]
    assert (times(run, "MAR"), times(run, "SAR")) == ([1], [1, 20])
    assert (run.summary["nodes"]["scscf"]["registered"], run.summary["violations"]) == (0, 0)


@every_mechanism
def test_policy_and_the_network_can_have_a_refresh_authenticated(simulate, mechanism):
    refreshes = [(10, "reregister"), (30, "reregister")]
    by_age = scenario(mechanism, *refreshes, scscf={"reauthenticate": "20s"})
    asked = scenario(mechanism, (5, "network_reauthenticate"), scscf={"shortened_expires": 50})
    for run in map(simulate, (by_age, asked)):
        assert [int(line["t"]) for line in run.events("step", step="authenticated")] == [1, 30]
        assert run.summary["registered"] == 1


@every_mechanism
@pytest.mark.parametrize("by", ["scscf", "hss"])
def test_the_network_deregisters_and_the_ue_returns(simulate, mechanism, by):
    event = {"at": 10, "do": "network_deregister", "node": "alice", "reason": "deactivated"}
    run = simulate(scenario(mechanism, events=[event | {"by": by}]))
    assert statuses(run) == 2 * first_registration(mechanism)
    assert (run.summary["reachable"], run.summary["violations"]) == (1, 0)


@every_mechanism
@pytest.mark.parametrize("node", ["scscf", "hss", "alice"])
def test_a_refresh_mends_a_restart(simulate, mechanism, node):
    run = simulate(scenario(mechanism, (10, "restart", node), (20, "reregister"), duration="3min"))
    assert (run.summary["reachable"], run.summary["violations"]) == (1, 0)


@every_mechanism
def test_the_scscf_and_the_subscription_each_limit_the_mechanisms(simulate, mechanism):
    others = [other for other in ["aka", *ACCESS] if other != mechanism]
    for change in (
        {"scscf": {"security": others}},
        {"ue": {"subscription": {"security": ["aka"]}}},
    ):
        run = simulate(scenario(mechanism, **change))
        assert 200 not in statuses(run)
        assert statuses(run)[-1] == 403


def test_a_registered_user_cannot_bid_down_to_giba(simulate):
    ue = {"security": ["aka", "giba"]}
    fault = edit_refresh(
        remove=["Authorization"], set={"To": "<sip:001010000000001@ims.example.org>"}
    )
    run = simulate(scenario("giba", (10, "reregister"), ue=ue, faults=[fault]))
    assert statuses(run)[:3] == [401, 200, 403]
    assert run.events("step", step="rejected", clause="TS 33.203 P.4.1")


def test_rspauth_is_that_of_rfc_2617(simulate):
    run = simulate(scenario("digest", (10, "reregister"), ue={"password": "open {name}"}))
    ha1 = md5("alice@ims.example.org", "ims.example.org", "open alice")
    answers = run.events("send", node="scscf", method="REGISTER", status=200)
    for count, request, answer in zip((1, 2), registers(run)[1:], answers, strict=True):
        sent = auth_parameters(header(request, "Authorization"))
        info = auth_parameters("Digest " + header(answer["text"], "Authentication-Info"))
        assert (info["nc"], info["cnonce"]) == (f"{count:08x}", sent["cnonce"])
        fields = (sent["nonce"], sent["nc"], sent["cnonce"], "auth", md5("", sent["uri"]))
        assert info["rspauth"] == md5(ha1, *fields)


def test_a_wrong_password_gets_403_and_frees_the_hss(simulate):
    run = simulate(scenario("digest", ue={"subscription": {"password": "other"}}, duration="5s"))
    assert (statuses(run), times(run, "SAR")) == ([401, 403], [1])
    assert run.events("step", step="authentication_failed", clause="TS 33.203 N.2.2.1")


def test_a_nonce_goes_stale_unless_nextnonce_replaces_it(simulate):
    refreshes = [(15, "reregister"), (30, "reregister")]
    run = simulate(scenario("digest", *refreshes, scscf={"nonce_lifetime": 20}))
    assert (statuses(run), stale(run)) == ([401, 200, 200, 401, 200], [False, True])
    assert times(run, "MAR") == [1]

    run = simulate(scenario("digest", *refreshes, scscf={"nonce_lifetime": 20, "nextnonce": True}))
    assert statuses(run) == [401, 200, 200, 200]
    used = [auth_parameters(header(text, "Authorization")) for text in registers(run)[1:]]
    assert len({one["nonce"] for one in used}) == 3
    assert {one["nc"] for one in used} == {"00000001"}


def test_replayed_credentials_get_a_stale_challenge(simulate):
    plain = scenario("digest", (10, "reregister"))
    answer = header(registers(simulate(plain))[1], "Authorization")
    run = simulate(plain | {"faults": [edit_refresh(set={"Authorization": answer})]})
    assert (statuses(run), stale(run)) == ([401, 200, 401, 200], [False, True])


@pytest.mark.parametrize(
    ("pattern", "new"),
    [('response="\\w', 'response="x'), ("nc=\\w+", "nc=2"), ("qop=", "x="), ("=MD5", "=SHA-256")],
)
def test_a_damaged_response_is_refused_and_the_registration_stands(simulate, pattern, new):
    plain = scenario("digest", (10, "reregister"), duration="10.03s")
    damaged = re.sub(pattern, new, header(registers(simulate(plain))[2], "Authorization"))
    run = simulate(plain | {"faults": [edit_refresh(set={"Authorization": damaged})]})
    assert statuses(run) == [401, 200, 403]
    assert run.summary["nodes"]["scscf"]["registered"] == 1


def test_an_unanswered_digest_challenge_ends_with_reg_await_auth(simulate):
    run = simulate(scenario("digest", (1.04, "power_off"), timers={"reg_await_auth": 30}))
    assert run.events("step", step="authentication_failed", clause="TS 33.203 N.2.2.3")
    assert times(run, "SAR") == [31]


@pytest.mark.parametrize(
    ("ue", "expected"),
    [
        ({"subscription": {"lines": ["other", "line-alice"]}}, [200]),
        ({"subscription": {"lines": ["other"]}}, [403]),
        ({"security": ["nass", "digest"]}, [200]),
        ({"security": ["nass", "digest"], "subscription": {"lines": ["other"]}}, [401, 200]),
        ({"security": ["nass", "digest"], "line": None}, [401, 200]),
        ({"security": ["nass", "digest"], "subscription": {"security": ["digest"]}}, [401, 200]),
        (
            {"security": ["nass", "digest"], "line": None, "subscription": {"security": ["nass"]}},
            [403],
        ),
    ],
)
def test_the_line_or_else_a_password_authenticates(simulate, ue, expected):
    assert statuses(simulate(scenario("nass", ue=ue, duration="1.09s"))) == expected


def test_a_refresh_over_another_line_is_refused(simulate):
    line = {"P-Access-Network-Info": 'ADSL;dsl-location="other";network-provided'}
    run = simulate(scenario("nass", (10, "reregister"), faults=[edit_refresh(set=line)]))
    assert statuses(run)[:2] == [200, 403]


@pytest.mark.parametrize(
    ("ue", "expected"),
    [
        ({"ip": 6}, 200),
        ({"ip": 6, "subscription": {"address": "2001:db8:1::"}}, 200),
        ({"ip": 6, "subscription": {"address": "2001:db8:1:1::"}}, 403),
        ({"ip": 6, "subscription": {"address": "2001:db8:1::7"}}, 403),
        ({"subscription": {"address": "2001:db8:1::"}}, 403),
        ({"fqdn": "alice.ue.test"}, 200),
        ({"start": 0}, 200),
        ({"nat": "home"}, 403),
    ],
)
def test_giba_compares_the_address_or_its_prefix(simulate, ue, expected):
    run = simulate(scenario("giba", ue=ue, nats=[{"name": "home"}], duration="2s"))
    assert statuses(run) == [expected]


def test_a_deactivated_bearer_ends_a_registration_by_giba_alone(simulate):
    events = [(10, "power_off"), (20, "power_on")]
    run = simulate(scenario("giba", *events))
    assert (times(run, "ACR"), times(run, "RTR")) == ([1, 10, 20], [10])
    assert run.summary["reachable"] == 1
    assert not times(simulate(scenario("giba", *events, ue={"security": ["aka", "giba"]})), "RTR")


def test_giba_fails_until_the_ggsn_has_got_its_report_through(simulate):
    run = simulate(scenario("giba", (0.5, "down", "ggsn"), (8, "up", "ggsn"), duration="2min"))
    assert statuses(run) == [403, 200]
    assert run.events("step", node="hss", step="refused", clause="TS 33.203 T.4")


def test_an_address_that_goes_between_mar_and_sar_is_not_registered(simulate):
    late = {"do": "delay", "by": "100ms", "match": {"method": "MAA"}, "times": 1}
    run = simulate(scenario("giba", (1.05, "power_off"), faults=[late], duration="5s"))
    assert (statuses(run), times(run, "SAR")) == ([403], [1])


def test_a_stored_address_is_not_asked_for_again(simulate):
    lost = {"do": "drop", "match": {"method": "RTR"}}
    run = simulate(scenario("giba", (10, "change_address"), faults=[lost], duration="10.1s"))
    assert (statuses(run), times(run, "MAR")) == ([200, 403], [1])


def test_a_subscribe_from_another_address_is_refused_or_ends_its_dialog(simulate):
    via = (
        "SIP/2.0/UDP pcscf.ims.example.org;branch=z9hG4bKa, SIP/2.0/UDP 198.18.7.7;branch=z9hG4bKb"
    )
    fault = {"do": "edit", "from": "pcscf", "match": {"method": "SUBSCRIBE"}, "set": {"Via": via}}
    quiet = [{"name": "pcscf", "subscribe": False}]
    short = {"max_subscription_expires": 40}
    for after, ended in ((0, 0), (10, 1)):
        faults = [fault | {"after": after, "times": 1}]
        run = simulate(scenario("giba", scscf=short, pcscfs=quiet, faults=faults))
        assert run.events("send", node="scscf", method="SUBSCRIBE", status=403)
        assert len(run.events("subscription", state="terminated", clause="D.5.2")) == ended


@pytest.mark.parametrize(("mechanism", "registered"), [("giba", 0), ("nass", 1), ("digest", 1)])
def test_no_other_scscf_is_tried_for_giba(simulate, mechanism, registered):
    two = [{"name": "scscf"}, {"name": "spare"}]
    run = simulate(scenario(mechanism, (0.5, "down", "scscf"), scscfs=two))
    assert run.summary["registered"] == registered


def test_a_sim_gets_403_where_giba_is_no_way_out(simulate):
    ue = {"security": ["aka", "giba"], "card": "sim"}
    for change in ({"ue": ue, "scscf": {"security": ["aka"]}}, {"ue": ue | {"security": ["aka"]}}):
        assert set(statuses(simulate(scenario("giba", **change)))) == {403}


def test_a_line_identity_has_to_fit_a_quoted_string():
    with pytest.raises(imsreg.ScenarioError, match=r"ues\.alice\.line: .* is not a line identity"):
        imsreg.run(scenario("nass", ue={"line": 'a"b'}))


def test_the_comparison_in_the_docs_is_what_a_run_gives(simulate):
    nodes = simulate(ROOT / "scenarios/five-mechanisms.json").summary["nodes"]
    page = (ROOT / "docs/security.md").read_text(encoding="utf-8")
    for mechanism in ["aka", *ACCESS]:
        ue = nodes[mechanism]
        cells = [
            f"`{mechanism}`",
            *(ue["messages"][kind] for kind in ("access", "sip", "diameter")),
            ue["traffic"]["sent"]["bytes"] + ue["traffic"]["received"]["bytes"],
            f"{1000 * ue['registrations']['latency']['mean']:.0f} ms",
        ]
        assert "| " + " | ".join(map(str, cells)) + " |\n" in page


def talk(*events, **more):
    """Alice and Bob, both with GIBA."""
    ues = [{"name": name, "security": ["giba"]} for name in ("alice", "bob")]
    return {"duration": "15s", "fabric": "fast", "ues": ues, "events": list(events)} | more


def from_elsewhere(method, after=0):
    via = (
        "SIP/2.0/UDP pcscf.ims.example.org;branch=z9hG4bKa, SIP/2.0/UDP 198.18.7.7;branch=z9hG4bKb"
    )
    where = {"from": "pcscf", "to": "scscf", "after": after, "times": 1}
    return {"do": "edit", "match": {"method": method}, "set": {"Via": via}} | where


CALL = {"at": 5, "do": "call", "node": "alice", "to": "bob"}


def test_a_call_between_giba_ues_names_no_protected_port(simulate):
    run = simulate(talk(CALL))
    assert run.summary["calls"]["answered"] == 1
    for ue, status in (("bob", None), ("alice", 200)):
        text = run.events("recv", node=ue, method="INVITE", status=status)[0]["text"]
        assert set(re.findall(r"(?:pcscf\.ims\.example\.org|192\.0\.2\.1):(\d+)", text)) == {"5060"}
        assert "00101000000000" not in text


@pytest.mark.parametrize(("do", "method"), [("message", "MESSAGE"), ("call", "INVITE")])
def test_a_message_or_call_from_another_address_gets_403(simulate, do, method):
    run = simulate(talk(CALL | {"do": do}, faults=[from_elsewhere(method)]))
    assert run.events("send", node="scscf", method=method, status=403)
    assert run.events("step", node="scscf", step="rejected", clause="D.5.2")


def test_a_request_from_another_address_releases_its_call(simulate):
    again = {"at": 10, "do": "reinvite", "node": "alice"}
    run = simulate(talk(CALL, again, faults=[from_elsewhere("INVITE", after=10)]))
    assert run.events("recv", node="alice", method="BYE")
    assert run.events("recv", node="bob", method="BYE")


def test_tshark_reads_what_the_hss_is_told_and_tells(simulate):
    ues = [
        {"name": "a", "security": ["digest"], "password": "sesame"},
        {"name": "b", "security": ["giba"], "subscription": {"address": "198.18.7.7"}},
        {"name": "c", "security": ["giba"], "subscription": {"address": "2001:db8:5::9"}},
        {"name": "d", "security": ["nass"], "access": "nass", "line": "port 7"},
    ]
    capture = simulate({"duration": "2s", "ues": ues}).folder / "capture.pcapng"
    text = tshark(capture, "-Odiameter", "-Ydiameter.cmd.code in {271, 303}")
    for expected in (
        "Digest-HA1: " + md5("a@ims.example.org", "ims.example.org", "sesame"),
        "3GPP-IMSI: 001010000000002",
        "Accounting-Record-Type: Start Record",
        "Framed-IP-Address Address: 198.18.7.7",
        "2001:db8:5::",
        "Framed-Interface-Id: 9",
        "Line-Identifier: " + b"port 7".hex(),
    ):
        assert expected in text
    assert "Malformed" not in text
