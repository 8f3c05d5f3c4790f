"""What the invariants judge and what they leave alone. scenarios/invariants has each firing."""

import json

import pytest

import imsreg
from tests.support.events import edit, event
from tests.support.runs import ROOT

ALICE = {"name": "alice", "subscribe": False}
T4 = 17  # On cellular access, by table 7.7.1.
KEY = "0123456789abcdef" * 2


def summary_of(duration, ue=(), **keys):
    scenario = {"duration": duration, "fabric": "fast", "ues": [{**ALICE, **dict(ue)}], **keys}
    return imsreg.run(scenario).summary


def times(summary, invariant):
    return [each["t"] for each in summary["first_violations"] if each["invariant"] == invariant]


def cut_off(duration, *events, **keys):
    """The NAT forgets Alice, who sends no keep-alives, 30 s after her registration."""
    ue = {"nat": "home", "keepalive": {"method": "none"}}
    nats = [{"name": "home", "udp_timeout": 30}]
    return summary_of(duration, ue, nats=nats, recovery_bound=100, events=list(events), **keys)


@pytest.mark.parametrize(
    ("value", "count"),
    [
        (f'Digest ck="{KEY}"', 1),
        (f"Digest realm=x,IK = {KEY.upper()}", 1),
        (f'Digest ack="{KEY}"', 0),
        (f'Digest ck="{KEY[1:]}"', 0),
    ],
)
def test_a_key_parameter_counts_once_however_often_the_401_is_repeated(value, count):
    leak = edit("pcscf", {"status": 401}, to="alice", set={"Proxy-Authenticate": value})
    loss = {"do": "drop", "from": "pcscf", "to": "alice", "times": 2}
    summary = summary_of(20, faults=[leak, loss])
    assert summary["messages"]["retransmitted"] >= 4
    assert summary["violations"] == summary["invariants"]["keys-hidden"] == count


@pytest.mark.parametrize("skip", [0, 1])
def test_a_clear_register_may_not_be_marked_in_any_copy(skip):
    marked = 'Digest username="alice@ims.example.org", integrity-protected="yes"'
    lie = edit("pcscf", "REGISTER", to="icscf", set={"Authorization": marked}, skip=skip)
    loss = {"do": "drop", "from": "pcscf", "to": "icscf"}
    summary = summary_of(5, faults=[lie, loss])
    # It reaches the P-CSCF after 20 ms, and is repeated after T1.
    assert times(summary, "integrity-protected") == [pytest.approx(1.02 + skip / 2, abs=1e-3)]


def test_a_mark_from_the_ue_is_no_violation_since_the_pcscf_replaces_it():
    marked = 'Digest username="alice@ims.example.org", integrity-protected="yes"'
    lie = edit("alice", "REGISTER", to="pcscf", set={"Authorization": marked}, times=1)
    summary = summary_of(5, faults=[lie])
    assert (summary["faults"]["applied"], summary["violations"]) == (1, 0)


@pytest.mark.parametrize(("access", "grace"), [("cellular", T4), ("fixed", 5)])
def test_the_ends_may_disagree_for_t4(access, grace):
    def violations(duration):
        events = [event(10, "restart", "pcscf")]
        return times(summary_of(duration, {"access": access}, events=events), "shared-sa")

    assert violations(10 + grace - 0.001) == []
    assert violations(10 + grace) == violations(1000) == [10 + grace]


def test_each_disagreement_has_its_own_grace():
    events = [event(at, "restart", "pcscf") for at in (10, 20, 60)]
    events += [event(at, "register") for at in (15, 50)]
    assert times(summary_of(100, events=events), "shared-sa") == [20 + T4, 60 + T4]


@pytest.mark.parametrize("transport", ["udp", "tcp"])
@pytest.mark.parametrize("action", ["ping", "reregister"])
def test_a_packet_lost_to_a_disagreement_counts_at_once_and_once(action, transport):
    events = [event(10, "restart", "pcscf"), event(12, action)]
    for duration in (13, 40):
        summary = summary_of(duration, {"transport": transport}, events=events)
        assert times(summary, "shared-sa") == [pytest.approx(12.02, abs=1e-3)]


def test_the_race_counts_in_a_run_that_ends_within_t4_of_it(simulate, corpus):
    summary = simulate(corpus / "scenarios/draft-race.json", {"duration": 118}).summary
    assert times(summary, "shared-sa") == [pytest.approx(110.02, abs=1e-3)]


def test_a_loss_is_excused_while_the_200_that_mends_it_is_on_its_way():
    late = {"do": "delay", "by": 1, "to": "alice", "match": {"status": 200}, "after": 10}
    summary = summary_of(40, events=[event(10, "register"), event(10.5, "ping")], faults=[late])
    assert summary["drops"]["no_sa"] > 0 and summary["violations"] == 0


def test_a_loss_is_excused_while_the_notify_that_explains_it_is_on_its_way():
    late = {"do": "delay", "by": 3, "to": "alice", "match": {"method": "NOTIFY"}, "after": 10}
    events = [event(10, "network_deregister"), event(11, "restart", "pcscf"), event(12, "ping")]
    summary = summary_of(40, {"subscribe": True}, events=events, faults=[late])
    assert summary["drops"]["no_sa"] > 0 and summary["violations"] == 0


def test_the_loss_of_a_packet_on_an_earlier_set_does_not_count():
    late = {"do": "delay", "by": 7, "from": "alice", "match": {"method": "OPTIONS"}, "times": 1}
    events = [event(5, "ping"), event(8, "register"), event(10, "restart", "pcscf")]
    summary = summary_of(40, events=events, faults=[late])
    assert summary["drops"]["no_sa"] == 1 and times(summary, "shared-sa") == [10 + T4]


@pytest.mark.parametrize("fault", [{"do": "drop"}, {"do": "delay", "by": 2}])
def test_a_set_that_is_temporary_at_the_ue_does_not_reach_it(simulate, fault):
    """The old set is near its end, so the P-CSCF changes over with the 200, which is late."""
    loss = {**fault, "to": "alice", "match": {"status": 200}, "after": 30, "times": 1}
    run = simulate(
        {
            "duration": 40,
            "ues": [ALICE],
            "scscfs": [{"name": "scscf", "max_expires": 120, "reauthenticate": "always"}],
            "events": [event(30, "reregister"), event(30.5, "probe")],
            "faults": [loss],
        }
    )
    assert run.events("drop", node="alice", reason="wrong_sa")
    _, lost, back = run.events("reachability")
    assert (lost["state"], lost["clause"]) == ("unreachable", "TS 33.203 7.4.1a")
    assert lost["t"] == run.events("fault")[0]["t"]
    assert back["t"] == run.events("sa", node="alice", set=2, state="established")[0]["t"]
    assert run.summary["reachable_fraction"] == pytest.approx(1 - 2 / 39, abs=0.005)  # T1 is 2 s.


@pytest.mark.parametrize("flows", [1, 2, 8])
@pytest.mark.parametrize(("limit", "sets"), [(True, 3), (False, 5)])
def test_the_limit_on_sas_does_not_grow_with_flows_that_never_register(flows, limit, sets):
    scenario = json.loads((ROOT / "scenarios/invariants/six-sas.json").read_bytes())
    scenario |= {"expect": [], "rules": {"limit_sas": limit}}
    scenario["ues"][0] |= {"flows": flows, "outbound": True}
    summary = imsreg.run(scenario).summary
    assert summary["sa_sets"]["peak"] == sets
    assert summary["violations"] == summary["invariants"]["six-sas"] == sets - 3


def test_sas_are_counted_again_when_the_challenge_comes_back():
    scenario = json.loads((ROOT / "scenarios/invariants/six-sas.json").read_bytes())
    scenario |= {"expect": [], "rules": "standard", "duration": 12}
    scenario["faults"].append({"do": "delay", "by": 5, "from": "icscf", "to": "pcscf"})
    summary = imsreg.run(scenario).summary
    assert (summary["sa_sets"]["peak"], summary["violations"]) == (3, 0)


def test_each_registered_flow_has_six_sas_of_its_own(simulate):
    events = [event(at, "reregister") for at in (10, 20)]
    events += [event(at, "change_address") for at in range(30, 60, 5)] + [event(60, "reregister")]
    run = simulate(
        {
            "duration": 70,
            "ues": [{**ALICE, "flows": 8, "outbound": True}],
            "scscfs": [{"name": "scscf", "reauthenticate": "always"}],
            "events": events,
        }
    )
    assert not run.events("step", step="rejected")
    assert len(run.events("sa", node="pcscf", state="temporary")) == 8 * (1 + len(events))
    assert run.summary["sa_sets"]["peak"] > 8 * 2 and run.summary["violations"] == 0


def test_flows_that_were_refused_for_their_sas_register_later(simulate):
    loss = {"do": "drop", "to": "alice", "match": {"status": 401}, "until": 200}
    ue = {**ALICE, "flows": 5, "outbound": True, "access": "fixed"}
    run = simulate({"duration": "40min", "ues": [ue], "faults": [loss]})
    assert run.events("step", step="rejected", clause="TS 33.203 7.1")
    assert len(run.events("flow", state="up")) == 5 and run.summary["violations"] == 0


@pytest.mark.parametrize("start", [0.5, 5])
@pytest.mark.parametrize("edits", [1, 2])
def test_a_ue_that_gives_the_identities_of_another_mixes_up_no_sets(start, edits):
    alice = "alice@ims.example.org"
    posing = {
        "do": "edit",
        "from": "bob",
        "match": {"method": "REGISTER"},
        "times": edits,
        "set": {
            "From": f"<sip:{alice}>;tag=1",
            "To": f"<sip:{alice}>",
            "Authorization": f'Digest username="{alice}", realm="ims.example.org", '
            'uri="sip:ims.example.org", nonce="", response=""',
        },
    }
    summary = summary_of(
        "2h",
        ues=[ALICE, {"name": "bob", "subscribe": False, "start": start}],
        scscfs=[{"name": "scscf", "reauthenticate": "always"}],
        events=[event(20, "reregister"), event(30, "register", "bob")],
        faults=[posing],
    )
    assert (summary["faults"]["applied"], summary["registered"]) == (edits, 2)
    assert summary["first_violations"] == []


def test_a_ue_that_is_deregistering_no_longer_trusts_its_sets():
    loss = {"do": "drop", "from": "pcscf", "to": "alice", "after": 10}
    summary = summary_of(100, events=[event(10, "deregister")], faults=[loss])
    assert summary["registered"] == 1 and summary["drops"]["no_sa"] > 0
    assert summary["violations"] == 0


def test_the_default_bound_follows_the_timers():
    ues = [ALICE, {"name": "bob", "access": "fixed"}]
    summary = summary_of(1, ues=ues, scscfs=[{"name": "scscf", "max_expires": 600}])
    assert summary["nodes"]["bob"]["recovery"]["bound"] == 600 + 1800 + 4 * 32
    assert summary["recovery"]["bound"] == 600 + 1800 + 4 * 128


def test_recovery_is_judged_from_the_bound_after_the_start():
    early, late = cut_off(100.999), cut_off(1000)
    assert (early["recovery"]["judged"], early["violations"]) == (0, 0)
    assert (late["recovery"]["judged"], times(late, "recovery")) == (1, [101])


def test_each_later_outage_counts_once_it_has_lasted_t4():
    summary = cut_off(700, scscfs=[{"name": "scscf", "max_expires": 600}])
    first, second = (each for each in summary["first_violations"] if each["t"] < 600)
    assert first["t"] == 101 and second["since"] > 301  # The refresh is due halfway.
    assert second["t"] == pytest.approx(second["since"] + T4)


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([event(50, "probe")], [101]),
        ([event(50, "restart", "icscf")], [150]),
        ([event(50, "restart", "home")], [150]),
        ([event(50, "down", "hss")], []),
        ([event(50, "down", "hss"), event(333, "up", "hss")], [433]),
        ([event(50, "down"), event(333, "up")], [433]),
        ([event(50, "deregister")], []),
        ([event(50, "power_off")], []),
    ],
)
def test_the_bound_runs_from_the_last_disturbance(events, expected):
    assert times(cut_off(600, *events), "recovery") == expected


def test_a_delay_disturbs_until_the_message_is_let_go():
    delay = {"do": "delay", "by": 200, "from": "alice", "times": 1}
    assert times(cut_off(600, faults=[delay]), "recovery") == [301]


def test_a_random_loss_is_a_disturbance():
    summary = summary_of(2000, {"link": {"loss": 0.999999}}, recovery_bound=1800)
    assert summary["registered"] == summary["recovery"]["judged"] == summary["violations"] == 0


@pytest.mark.parametrize(
    ("ue", "events"),
    [
        ({"subscription": {"k": KEY}}, []),
        ({"subscription": {"provisioned": False}}, []),
        ({"subscribe": True}, [event(10, "network_deregister")]),
        ({}, [event(10, "power_off")]),
        ({"subscribe": True}, [event(10, "deregister")]),
    ],
)
def test_a_ue_that_is_rightly_away_is_not_judged_and_leaves_nothing(ue, events):
    summary = summary_of("3h", ue, events=events)
    assert summary["registered"] == summary["recovery"]["judged"] == summary["violations"] == 0


def test_a_ue_that_faults_made_give_up_has_not_recovered():
    refusal = edit("icscf", {"status": 200}, to="pcscf", set={"Warning": "399 x y"}, set_status=403)
    (violation,) = summary_of("2h", faults=[refusal])["first_violations"]
    assert (violation["invariant"], violation["cause_clause"]) == ("recovery", "5.1.1.5.3")


def test_unrecorded_ues_count_and_meet_expectations(simulate):
    scenario = {
        "duration": 30,
        "record": {"ues": 1},
        "ues": [{**ALICE, "count": 5}, {"name": "bob", "start": 20}],
        "events": [event(10, "restart", "pcscf")],
        "expect": [
            {"trace": {"event": "violation", "invariant": "shared-sa"}, "equals": 5},
            {"figure": "nodes.alice.violations", "equals": 5},
            {"figure": "nodes.bob.violations", "equals": 0},
        ],
    }
    run = simulate(scenario)
    assert run.failures == ()
    assert [line["ue"] for line in run.events("violation")] == ["alice-1"]
    assert [each["ue"] for each in run.summary["first_violations"]] == [
        f"alice-{number}" for number in (1, 2, 3)
    ]


def test_a_sweep_has_a_column_for_each_invariant(tmp_path):
    scenario = json.loads((ROOT / "scenarios/invariants/recovery.json").read_bytes())
    del scenario["expect"]
    runs = imsreg.sweep(scenario, {"recovery_bound": [60, 120]}, out=tmp_path / "out", jobs=1).runs
    assert list(runs["violations"]) == list(runs["invariants.recovery"]) == [1, 0]
    assert "first_violations" not in runs
