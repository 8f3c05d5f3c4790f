"""Routing in the home network: what scenarios/services and scenarios/terminating leave out."""

import re

import pytest

import imsreg
from tests.support.events import event
from tests.support.routing import BOB, DOMAIN, device, outcomes, scenario, ue


def sent(run, node, method, **wanted):
    lines = run.events("send", node=node, method=method, **{"status": None, **wanted})
    return [line for line in lines if not line.get("retransmission")]


def field(line, name):
    return re.findall(rf"^{name}: (.*)\r$", line["text"], re.MULTILINE)


def offered(run):
    return {line["node"]: line["t"] for line in run.events("call", state="offered")}


def test_triggers_select_requests(simulate):
    criteria = {
        "always": {},
        "invite": {"when": {"method": "INVITE"}},
        "either": {"when": {"method": ["INVITE", "MESSAGE"]}},
        "neither": {"unless": {"method": ["INVITE", "REGISTER"]}},
        "urgent": {"when": {"method": "MESSAGE", "header": "subject: ^urgent$"}},
        "video": {"when": {"sdp": "m=video"}},
        "abroad": {"when": {"request_uri": "^\\+44"}},
        "inbound": {"when": {"session_case": "terminating"}},
    }
    run = simulate(
        scenario(
            [ue("alice", criteria=[{"server": k, **v} for k, v in criteria.items()]), ue("bob")],
            event(3, "call", to="bob"),
            event(5, "message", to="bob", headers={"Subject": "urgent"}),
            event(6, "message", to="tel:+4412345", headers={"Subject": "not urgent"}),
            application_servers=[{"name": name} for name in criteria],
        )
    )

    def visited(start, end):
        lines = run.events("step", step="as_invoked")
        return [line["detail"][4:].split(".")[0] for line in lines if start <= line["t"] < end]

    assert visited(0, 3) == ["always"]
    assert visited(3, 5) == ["always", "invite", "either"]
    assert visited(5, 6) == ["always", "either", "neither", "urgent"]
    assert visited(6, 7) == ["always", "either", "neither", "abroad"]
    assert outcomes(run, "MESSAGE") == [200, 404]


@pytest.mark.parametrize(
    ("status", "handling", "outcome"),
    [(403, "continue", 403), (503, "continue", 200), (504, "terminate", 504)],
)
def test_only_a_servers_failure_is_handled_by_default(simulate, status, handling, outcome):
    first = {"server": "app", "when": {"method": "INVITE"}, "default_handling": handling}
    run = simulate(
        scenario(
            [ue("alice", criteria=[first, {"server": "next"}]), ue("bob")],
            event(3, "call", to="bob"),
            application_servers=[
                {"name": "app", "mode": "reject", "status": status},
                {"name": "next"},
            ],
        )
    )
    assert outcomes(run, "INVITE") == [outcome]
    assert len(sent(run, "scscf", "INVITE", peer="next")) == (outcome == 200)


def test_a_slow_callee_is_not_the_servers_failure_and_a_late_server_delivers_nothing(simulate):
    def run_with(fault):
        return simulate(
            scenario(
                [ue("alice", criteria=[{"server": "app"}]), ue("bob")],
                event(3, "message", to="bob"),
                application_servers=[{"name": "app"}],
                faults=[{"do": "delay", "by": 5, "match": {"method": "MESSAGE"}, **fault}],
            )
        )

    slow, late = run_with({"to": "bob"}), run_with({"from": "app"})
    assert slow.events("step", step="as_failed") == []
    assert len(sent(late, "scscf", "MESSAGE", status=481)) == 1
    for run in slow, late:
        assert len(run.events("message", state="received")) == 1
        assert outcomes(run, "MESSAGE")[0] == 200


def test_a_server_diverts_a_call_and_a_loop_ends(simulate):
    def run_with(target):
        divert = {"server": "app", "when": {"session_case": "terminating"}}
        back = {"server": "back", "when": {"session_case": "terminating"}}
        return simulate(
            scenario(
                [
                    ue("alice"),
                    ue("bob", criteria=[divert]),
                    ue("carol"),
                    ue("dan", criteria=[back]),
                ],
                event(3, "call", to="bob", duration=1),
                application_servers=[
                    {"name": "app", "forward_to": f"sip:{target}@{DOMAIN}"},
                    {"name": "back", "forward_to": BOB},
                ],
            )
        )

    diverted = run_with("carol")
    assert list(offered(diverted)) == ["carol"]
    assert outcomes(diverted, "BYE") == [200]
    assert outcomes(run_with("dan"), "INVITE") == [483]


def test_a_groups_numbers_are_in_enum_unless_a_table_is_given(simulate):
    phones = ue("phones", f"sip:{{name}}@{DOMAIN}", "tel:+1555{n}", count=12)
    base = scenario(
        [ue("alice"), phones], event(3, "message", to="tel:+155512"), record={"ues": 13}
    )
    assert [x["node"] for x in simulate(base).events("message", state="received")] == ["phones-12"]
    assert outcomes(simulate({**base, "enum": []}), "MESSAGE") == [404]


def test_a_number_in_a_set_of_its_own_leads_to_the_users_first_sip_uri(simulate):
    bob = ue("bob", identities=[BOB, "tel:+15550123"])
    run = simulate(scenario([ue("alice"), bob], event(3, "message", to="tel:+15550123")))
    assert outcomes(run, "MESSAGE") == [200]


def test_barred_identities_neither_send_nor_receive(simulate):
    secret = f"sip:secret@{DOMAIN}"
    run = simulate(
        scenario(
            [ue("alice", f"sip:alice@{DOMAIN}", {"uri": secret, "barred": True}), ue("bob")],
            event(3, "message", to="bob", headers={"Remote-Party-ID": f"<{secret}>"}),
            event(4, "message", "bob", to=secret),
            event(5, "message", to="bob", identity=f"sip:stranger@{DOMAIN}"),
        )
    )
    assert outcomes(run, "MESSAGE") == [403, 200]
    assert outcomes(run, "MESSAGE", "bob") == [404]
    (last,) = sent(run, "pcscf", "MESSAGE", peer="bob")
    assert field(last, "P-Asserted-Identity") == [f"<sip:alice@{DOMAIN}>"]


def test_one_icid_goes_from_end_to_end_and_a_term_ioi_comes_back(simulate):
    run = simulate(scenario([ue("alice"), ue("bob")], event(3, "call", to="bob")))
    (first,) = field(sent(run, "pcscf", "INVITE", peer="scscf")[0], "P-Charging-Vector")
    icid = first.split(";")[0]
    onward, inward = (field(line, "P-Charging-Vector") for line in sent(run, "scscf", "INVITE"))
    assert (onward, inward) == ([f"{icid};orig-ioi={DOMAIN}"], [icid])
    (answer,) = sent(run, "scscf", "INVITE", peer="icscf", status=200)
    assert field(answer, "P-Charging-Vector") == [f"{onward[0]};term-ioi={DOMAIN}"]


def test_a_request_for_another_domain_leaves_by_the_border(simulate):
    base = scenario([ue("alice")], event(3, "message", to="sip:zed@elsewhere.example"))
    assert outcomes(simulate(base), "MESSAGE") == [404]
    run = simulate({**base, "ibcfs": [{"name": "border"}]})
    (request,) = sent(run, "scscf", "MESSAGE")
    assert field(request, "Route") == [f"<sip:border.{DOMAIN}:5060;lr>"]
    assert field(request, "P-Charging-Function-Addresses") == []


def test_from_stays_where_the_operator_has_no_such_policy(simulate):
    # A UE that asks for privacy itself writes an anonymous From.
    ask = {"do": "edit", "from": "alice", "match": {"method": "MESSAGE"}, "set": {"Privacy": "id"}}
    run = simulate(
        scenario(
            [ue("alice"), ue("bob")],
            event(3, "message", to="bob"),
            faults=[ask],
            scscfs=[{"name": "scscf", "anonymise_from": False}],
        )
    )
    (request,) = sent(run, "scscf", "MESSAGE", peer="pcscf")
    assert f"sip:alice@{DOMAIN}" in field(request, "From")[0]
    assert field(request, "P-Asserted-Identity") == []


def test_a_release_follows_the_refreshed_dialog(simulate):
    moved = "sip:moved@192.0.2.7"
    run = simulate(
        scenario(
            [ue("alice"), ue("bob")],
            event(3, "call", to="bob"),
            event(5, "reinvite"),
            event(6, "reinvite", "bob"),
            event(8, "network_release"),
            faults=[
                {"do": "edit", "from": "alice", "after": 6, "set": {"Contact": f"<{moved}>"}},
            ],
        )
    )
    refresh = next(line for line in sent(run, "scscf", "INVITE") if line["t"] > 5)
    assert [entry[:8] for entry in field(refresh, "Record-Route")[:2]] == ["<sip:mt@", "<sip:mo@"]
    assert field(refresh, "P-Access-Network-Info") == []
    for name, other in ("alice", "bob"), ("bob", "alice"):
        (bye,) = sent(run, "pcscf", "BYE", peer=name)
        last = field(sent(run, other, "INVITE")[-1], "CSeq")[0].split()[0]
        assert field(bye, "CSeq") == [f"{int(last) + 1} BYE"]
    assert sent(run, "scscf", "BYE", ue="alice")[0]["text"].startswith(f"BYE {moved} ")


def test_a_ringing_call_is_released_by_cancel(simulate):
    for name in "alice", "bob":
        run = simulate(
            scenario(
                [ue("alice"), ue("bob", calls={"answer_after": None})],
                event(3, "call", to="bob"),
                event(5, "network_release", name),
            )
        )
        assert len(run.events("recv", node="bob", method="CANCEL")) == 1
        assert outcomes(run, "INVITE") == [480]


def test_a_call_whose_ends_vanish_is_not_kept(simulate):
    run = simulate(
        scenario(
            [ue("alice"), ue("bob")],
            event(3, "call", to="bob"),
            event(20, "reinvite"),
            event(25, "power_off"),
            event(25, "power_off", "bob"),
            event(90, "network_release"),
            duration=100,
            scscfs=[{"name": "scscf", "dialog_timeout": 30}],
        )
    )
    released = run.events("step", node="scscf", step="dialog_released")
    assert {int(line["t"]) for line in released} == {50}
    assert len(run.events("step", step="not_served")) == 1


def test_a_call_can_be_ended_but_not_changed_after_a_restart(simulate):
    for action, method, outcome in ("hang_up", "BYE", 200), ("reinvite", "INVITE", 481):
        events = event(3, "call", to="bob"), event(5, "restart", "scscf"), event(6, action)
        run = simulate(scenario([ue("alice"), ue("bob")], *events, event(8, "call", to="bob")))
        assert outcomes(run, method)[method == "INVITE"] == outcome
        assert outcomes(run, "INVITE")[-1] == 403


@pytest.mark.parametrize(
    ("policy", "disposition", "together"),
    [
        ("parallel", "fork", True),
        ("parallel", "sequential", False),
        ("sequential", "fork", False),
        ("sequential", "fork, parallel", True),
    ],
)
def test_request_disposition_goes_before_policy(simulate, policy, disposition, together):
    run = simulate(
        scenario(
            [ue("alice"), device("bob", count=2, calls={"status": 486, "answer_after": 2})],
            event(3, "call", to=BOB, headers={"Request-Disposition": disposition}),
            scscfs=[{"name": "scscf", "forking": policy}],
        )
    )
    first, second = offered(run).values()
    assert round(second - first) == (0 if together else 2)
    assert outcomes(run, "INVITE") == [486]


def test_no_fork_takes_the_highest_q_and_a_6xx_ends_a_search(simulate):
    def run_with(status, **headers):
        high = device("high", q=0.9, calls={"status": status})
        ues = [ue("alice"), high, device("low", q=0.25, start=2)]
        return simulate(scenario(ues, event(3, "call", to=BOB, headers=headers)))

    assert list(offered(run_with(486))) == ["high", "low"]
    assert list(offered(run_with(603))) == ["high"]
    assert list(offered(run_with(486, **{"Request-Disposition": "no-fork"}))) == ["high"]


def test_sharers_meet_at_one_scscf_and_hss(simulate):
    run = simulate(
        scenario(
            [ue("alice"), *(device(f"d{n}", start=n) for n in range(1, 7))],
            event(8, "message", to=BOB),
            event(9, "message", to=f"sip:news@{DOMAIN}"),
            event(10, "message", to=f"sip:nobody@{DOMAIN}"),
            scscfs=[{"name": "scscf", "count": 4}],
            icscfs=[{"name": "icscf", "spread": True}],
            hss=[{"name": "hss1"}, {"name": "hss2"}, {"name": "hss3"}],
            application_servers=[
                {"name": "app", "psis": [{"uri": f"sip:news@{DOMAIN}", "direct": False}]}
            ],
        )
    )
    assert len(run.events("message", state="received")) == 6
    assert len(run.events("recv", node="slf", method="LIR")) == 3
    assert outcomes(run, "MESSAGE") == [200, 200, 404]


def test_a_wildcarded_identity_sends_and_receives(simulate):
    desk = f"sip:desk-7@{DOMAIN}"
    run = simulate(
        scenario(
            [ue("alice"), ue("pbx", f"sip:pbx@{DOMAIN}", f"sip:desk-!7.*!@{DOMAIN}")],
            event(3, "message", to=desk),
            event(4, "message", to=f"sip:desk-x@{DOMAIN}"),
            event(5, "message", "pbx", to="alice", identity=desk),
        )
    )
    assert outcomes(run, "MESSAGE") == [200, 404]
    (request,) = sent(run, "pcscf", "MESSAGE", peer="alice")
    assert field(request, "P-Asserted-Identity") == [f"<{desk}>"]


def test_a_silent_icscf_is_passed_over_once(simulate):
    run = simulate(
        scenario(
            [ue("alice"), ue("bob")],
            event(2, "down", "icscf-1"),
            event(3, "message", to="bob"),
            event(9, "message", to="bob"),
            icscfs=[{"name": "icscf", "count": 2}],
        )
    )
    assert [int(line["t"]) for line in run.events("message", state="delivered")] == [7, 9]


def test_a_server_hears_of_each_refresh_and_of_the_last_sharers_end(simulate):
    criteria = [{"server": "app"}]
    run = simulate(
        scenario(
            [device("one", criteria=criteria), device("two", criteria=criteria, start=2)],
            event(4, "reregister", "one"),
            event(6, "deregister", "one"),
            event(8, "deregister", "two"),
            application_servers=[{"name": "app"}],
        )
    )
    expiries = [int(field(line, "Expires")[0]) for line in sent(run, "scscf", "REGISTER")]
    # At 6 s, what is left of the registration that the second made at 2 s.
    assert expiries == [3600, 3600, 3600, pytest.approx(3596, abs=1), 0]


@pytest.mark.parametrize(("handling", "registered"), [("continue", 1), ("terminate", 0)])
def test_a_failed_third_party_register_is_handled_by_default(simulate, handling, registered):
    run = simulate(
        scenario(
            [
                ue(
                    "alice",
                    criteria=[{"server": "app", "default_handling": handling}],
                    subscribe=True,
                )
            ],
            event(0, "down", "app"),
            application_servers=[{"name": "app"}],
        )
    )
    assert run.summary["registered"] == registered


def test_a_server_that_answers_takes_a_reinvite_and_gives_up_without_an_ack(simulate):
    base = scenario(
        [ue("alice")],
        event(3, "call", to=f"sip:radio@{DOMAIN}", offer=False),
        duration=40,
        application_servers=[{"name": "app", "psis": [f"sip:radio@{DOMAIN}"]}],
    )
    changed = simulate({**base, "events": [*base["events"], event(5, "reinvite", media="add")]})
    assert "m=video" in sent(changed, "app", "INVITE", status=200)[-1]["text"]
    assert sent(changed, "app", "BYE") == []
    lost = simulate({**base, "faults": [{"do": "drop", "match": {"method": "ACK"}}]})
    assert [int(line["t"]) for line in sent(lost, "app", "BYE")] == [35]


def test_requests_wait_for_a_worker(simulate):
    def delay(**keys):
        run = simulate(scenario([ue("alice"), ue("bob")], event(3, "message", to="bob"), **keys))
        return run.events("message", state="received")[0]["t"]

    scscf = {"name": "scscf", "capacity": {"service_time_for": {"MESSAGE": "100ms"}}}
    hss = {"name": "hss", "capacity": {"service_time_for": {"LIR": "30ms"}}}
    # The S-CSCF has the request twice, once for each user.
    assert delay(scscfs=[scscf], hss=[hss]) - delay() == pytest.approx(0.23, abs=0.001)


@pytest.mark.parametrize(
    ("ues", "keys", "words"),
    [
        ([ue("a", criteria=["ap"])], {}, 'filter_criteria.*"ap" is not the name of an application'),
        ([ue("a", criteria=["app", {"server": "app", "priority": 0}])], {}, "has this priority"),
        ([ue("a", criteria=[{"server": "app", "when": {"request_uri": "("}}])], {}, "expression"),
        ([ue("a", criteria=[{"server": "app", "when": {"sdp": "m=(a{99}){99}"}}])], {}, "repeats"),
        ([ue("a", criteria=[{"server": "app", "unless": {"sdp": "video"}}])], {}, "m=video"),
        ([ue("bob"), device("desk")], {}, "mark it as shared"),
        ([device("desk", count=17)], {}, "more than 16"),
        ([ue("news")], {}, "psis.*is an identity of news"),
        ([ue("a")], {"application_servers": [{"name": "b", "psis": ["tel:+1"]}]}, "psis.*enum"),
        ([ue("a")], {"enum": [{"number": "+1555", "uri": BOB}]}, "enum.*tel:"),
    ],
)
def test_bad_services_are_refused(simulate, ues, keys, words):
    servers = [{"name": "app", "psis": [f"sip:news@{DOMAIN}"]}]
    with pytest.raises(imsreg.ScenarioError, match=words):
        simulate(scenario(ues, **{"application_servers": servers, **keys}))
