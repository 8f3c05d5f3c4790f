"""Each rule switch alone, the bundles, and how a scenario names them."""

import json
import random
import re

import pytest

import imsreg
from tests.support.mayhem import TROUBLE, mayhem
from tests.support.runs import ROOT
from tests.support.sip_text import header

# The standard's value, the draft's, and any others.
SWITCHES = {
    "lifetime_margin": ["30s", "0s", "5min"],
    "keep_longer_lifetime": [True, False],
    "repeat_security_client": [True, False],
    "security_verify_in_refresh": [True, False],
    "ue_deletes_old_set": ["after-transactions", "at-once", "at-expiry"],
    "require_repeated_security_client": [True, False],
    "require_offer_in_refresh": [True, False],
    "integrity_protected": ["latest-set", "any-set"],
    "changeover": ["message-or-deadline", "message", "at-once"],
    "t1_multiple": [64, 64, 0, 500],
    "pcscf_deletes_old_set": ["after-grace", "at-once", "at-expiry"],
    "old_set_traffic_deletes_new": [False, True],
    "initial_authentication_deletes_old": [True, False],
    "limit_sas": [True, True, False],
    "follow_port_uenc": [False, False, True],
    "sets_outlast_deregistration": [False, False, True],
}
STANDARD = {"base": "standard"} | {name: values[0] for name, values in SWITCHES.items()}
DRAFT = {"base": "draft"} | {name: values[1] for name, values in SWITCHES.items()}


def about(seconds):
    """Messages take a little time."""
    return pytest.approx(seconds + 0.1, abs=0.1)


def alice(rules, *events, faults=(), duration=200, reauthenticate="always", **ue):
    """She registers at 1 s for 600 s, and again at 100 s. Her T1 is 2 s."""
    return {
        "duration": duration,
        "rules": rules,
        "ues": [{"name": "alice", "subscribe": False, **ue}],
        "nats": [{"name": "home"}],
        "scscfs": [{"name": "scscf", "max_expires": 600, "reauthenticate": reauthenticate}],
        "events": [
            {"at": at, "do": do, "node": "alice"} for at, do in [(100, "reregister"), *events]
        ],
        "faults": list(faults),
    }


def once(do, sender, match, **rest):
    return {"do": do, "from": sender, "match": match, "after": 100, "times": 1, **rest}


def sa(run, node, number, **wanted):
    return run.events("sa", node=node, set=number, **wanted)[0]


def registers(run, node="alice"):
    return run.events("send", node=node, method="REGISTER", status=None, retransmission=False)


LATE_200 = once("delay", "pcscf", {"method": "REGISTER", "status": 200}, by=1)


@pytest.mark.parametrize("rules", ["draft", "standard"])
def test_the_acceptance_race(simulate, corpus, rules):
    run = simulate(corpus / "scenarios/draft-race.json", {"rules": rules})
    answered = [line["t"] for line in run.events("step", step="ping_answered")]
    assert sa(run, "alice", 2, in_use=True)["t"] == about(101)
    if rules == "draft":
        assert sa(run, "pcscf", 2, state="deleted")["t"] == about(100.5)
        assert run.events("drop", node="pcscf", reason="no_sa")[0]["t"] == about(110)
        assert answered == [about(100.5)]
    else:
        assert answered == [about(100.5), about(110)]
        assert not run.events("drop")


@pytest.mark.parametrize(
    ("changes", "answered"),
    [
        ({"rules": "standard"}, 2),
        ({"rules.old_set_traffic_deletes_new": False}, 2),
        ({"rules": {"old_set_traffic_deletes_new": True}}, 1),
    ],
)
def test_one_switch_makes_the_race(simulate, changes, answered):
    run = simulate(ROOT / "scenarios/rules/draft-race.json", changes)
    assert len(run.events("step", step="ping_answered")) == answered


@pytest.mark.parametrize("reauthenticate", ["always", "never"])
@pytest.mark.parametrize("margin", [0, 7])
def test_lifetime_margin(simulate, margin, reauthenticate):
    run = simulate(alice({"lifetime_margin": margin}, reauthenticate=reauthenticate))
    for node in ("alice", "pcscf"):
        lines = run.events("sa", node=node, state="established")
        assert [line["expires"] for line in lines] == [about(601 + margin), about(700 + margin)]
        for line in lines:
            assert line["clause"].startswith("variant of")
            assert re.findall(r"\d+ s", line["why"]) == ([f"{margin} s"] if margin else [])


@pytest.mark.parametrize("reauthenticate", ["always", "never"])
@pytest.mark.parametrize(("keep", "end"), [(True, 631), (False, 230)])
def test_keep_longer_lifetime(simulate, keep, end, reauthenticate):
    """At 100 s she is granted only 100 s."""
    scenario = alice({"keep_longer_lifetime": keep}, reauthenticate=reauthenticate, duration=120)
    contact = header(registers(simulate(scenario))[-1]["text"], "Contact")
    short = {"Contact": contact.replace("expires=600000", "expires=100")}
    scenario["faults"] = [once("edit", "scscf", {"method": "REGISTER", "status": 200}, set=short)]
    run = simulate(scenario)
    for node in ("alice", "pcscf"):
        assert run.events("sa", node=node, state="established")[-1]["expires"] == about(end)


@pytest.mark.parametrize(
    ("keep", "transport", "deleted"), [(False, "udp", 100), (True, "udp", 228), (True, "tcp", 100)]
)
def test_sets_outlast_deregistration(simulate, keep, transport, deleted):
    """Timer J is 64*T1 over UDP, and zero over TCP."""
    scenario = alice({"sets_outlast_deregistration": keep}, duration=300, transport=transport)
    scenario["events"][0]["do"] = "deregister"
    run = simulate(scenario)
    assert sa(run, "pcscf", 1, state="deleted")["t"] == about(deleted)
    assert run.summary["violations"] == 0


def test_a_set_that_outlasts_a_deregistration_repeats_its_200(simulate):
    """She repeats the REGISTER after T1, and then registers anew."""
    changes = {"rules.sets_outlast_deregistration": True, "expect": []}
    run = simulate(ROOT / "scenarios/corners/deregistration-loses-its-200.json", changes)
    assert run.events("registration", node="alice", state="unregistered")[0]["t"] == about(12)
    assert (run.summary["reachable"], run.summary["violations"]) == (1, 0)


def test_a_deregistration_does_not_cut_the_sets_of_another_identity(simulate):
    identities = ["sip:a@ims.example.org", "sip:b@ims.example.org"]
    scenario = alice("draft", (130, "ping"), identities=identities)
    scenario["events"][0] |= {"do": "deregister", "identity": identities[1]}
    run = simulate(scenario)
    assert run.events("step", step="ping_answered")
    assert run.events("sa", node="pcscf", in_use=True)[-1]["expires"] > 601


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({}, ["C", "CV", "CV", "CV"]),
        ({"security_verify_in_refresh": False}, ["C", "CV", "C", "CV"]),
        ({"base": "draft", "security_verify_in_refresh": True}, ["C", "V", "CV", "V"]),
        ("draft", ["C", "V", "C", "V"]),
    ],
)
def test_which_register_has_security_client_and_verify(simulate, rules, expected):
    run = simulate(alice(rules))
    names = ("Client", "Verify")
    assert expected == [
        "".join(name[0] for name in names if header(line["text"], f"Security-{name}"))
        for line in registers(run)
    ]
    assert run.summary["registrations"]["succeeded"] == 2


@pytest.mark.parametrize("required", [True, False])
@pytest.mark.parametrize("repeated", [True, False])
def test_require_repeated_security_client(simulate, required, repeated):
    rules = {"repeat_security_client": repeated, "require_repeated_security_client": required}
    run = simulate(alice(rules, duration=5))
    final = run.events("recv", node="alice")[-1]["status"]
    assert final == (494 if required and not repeated else 200)


@pytest.mark.parametrize(
    "edit", [{"remove": "Security-Verify"}, {"set": {"Security-Verify": "tls"}}]
)
def test_the_draft_still_checks_security_verify(simulate, edit):
    fault = once("edit", "alice", {"method": "REGISTER"}, skip=1, **edit)
    run = simulate(alice("draft", faults=[fault], duration=105))
    assert run.events("recv", node="alice")[-1]["status"] == 494


@pytest.mark.parametrize(
    ("required", "reauthenticate", "forwarded", "status"),
    [(True, "never", 0, 403), (False, "never", 1, 200), (False, "always", 1, 403)],
)
def test_require_offer_in_refresh(simulate, required, reauthenticate, forwarded, status):
    fault = once("edit", "alice", {"method": "REGISTER"}, remove="Security-Client")
    rules = {"require_offer_in_refresh": required}
    run = simulate(alice(rules, faults=[fault], reauthenticate=reauthenticate))
    answer = next(line for line in run.events("recv", node="alice") if line["t"] > 100)
    assert answer["status"] == status
    assert sum(100 < line["t"] < answer["t"] for line in registers(run, "pcscf")) == forwarded


@pytest.mark.parametrize(("value", "mark"), [("latest-set", "no"), ("any-set", "yes")])
def test_integrity_protected(simulate, value, mark):
    """No 200 reaches her over set 2, so at Timer F she tries again over set 1, which is old."""
    lost = once("drop", "pcscf", {"method": "REGISTER", "status": 200}, times=None, until=228)
    deaf = once("drop", "alice", {"method": "REGISTER"}, skip=2, times=None, until=228)
    scenario = alice({"integrity_protected": value}, faults=[lost, deaf], duration=230)
    run = simulate(scenario)
    again = next(line for line in registers(run, "pcscf") if line["t"] > 228)
    assert next(line for line in registers(run) if line["t"] > 228)["sa"] == 1
    assert f'integrity-protected="{mark}"' in again["text"]


@pytest.mark.parametrize(
    ("rules", "at", "clause"),
    [
        ({}, 631 - 128, "table 5.2.2-1"),
        ({"t1_multiple": 10}, 631 - 20, "variant of 5.2.2.2"),
        ({"t1_multiple": 300}, 100, "variant of 5.2.2.2"),
        ({"changeover": "message"}, 631, "TS 33.203 7.4.2a"),
        ({"changeover": "at-once"}, 100, "variant of 5.2.2.2"),
    ],
)
def test_changeover_while_she_is_silent(simulate, rules, at, clause):
    silent = {"do": "drop", "from": "alice", "after": 200}
    run = simulate(alice(rules, faults=[silent], duration=635))
    line = sa(run, "pcscf", 2, in_use=True)
    assert (line["t"], line["clause"]) == (about(at), clause)
    assert sa(run, "pcscf", 1, state="deleted")["t"] == about(631)
    assert ("64*T1" in json.dumps(run.events("sa"))) == (not rules)


@pytest.mark.parametrize(
    ("rules", "at"),
    [
        ({}, 110 + 128),
        ({"t1_multiple": 10}, 110 + 20),
        ({"changeover": "at-once"}, 110 + 128),
        ({"pcscf_deletes_old_set": "at-once"}, 110),
        ({"pcscf_deletes_old_set": "at-once", "t1_multiple": 300}, 110),
        ({"pcscf_deletes_old_set": "at-expiry"}, 631),
    ],
)
def test_pcscf_deletes_old_set(simulate, rules, at):
    scenario = alice(rules, (110, "ping"), duration=635)
    scenario["faults"] = [{"do": "drop", "from": "alice", "after": 200}]
    assert sa(simulate(scenario), "pcscf", 1, state="deleted")["t"] == about(at)


@pytest.mark.parametrize(
    ("value", "at"), [("after-transactions", 114), ("at-once", 102), ("at-expiry", 631)]
)
def test_ue_deletes_old_set(simulate, value, at):
    """A ping on set 1 is lost at 100, 102 and 106 s. Another is answered on set 2 at 102 s."""
    lost = once("drop", "alice", {"method": "OPTIONS"})
    faults = [lost | {"until": 102.01, "times": 2}, lost | {"after": 106}]
    faults.append({"do": "drop", "from": "alice", "after": 200})
    events = (100, "ping"), (102.05, "ping")
    run = simulate(alice({"ue_deletes_old_set": value}, *events, faults=faults, duration=480))
    if value == "at-expiry":
        assert run.events("sa", node="alice", set=1)[-1]["expires"] == about(at)
        assert not run.events("sa", node="alice", state="deleted")
    else:
        assert sa(run, "alice", 1, state="deleted")["t"] == about(at)


def test_traffic_on_the_old_set_kills_nothing_before_the_200(simulate):
    late = once("delay", "scscf", {"method": "REGISTER", "status": 200}, by=0.4)
    run = simulate(alice("draft", (100.2, "ping"), (110, "ping"), faults=[late]))
    assert [line["sa"] for line in run.events("recv", node="alice", method="OPTIONS")] == [1, 2]


def test_an_old_set_that_lost_its_successor_still_expires(simulate):
    faults = [LATE_200, {"do": "drop", "from": "alice", "after": 105}]
    rules = {"old_set_traffic_deletes_new": True}
    run = simulate(alice(rules, (100.5, "ping"), faults=faults, duration=635))
    assert sa(run, "pcscf", 2, state="deleted")["t"] == about(100.5)
    assert sa(run, "pcscf", 1, state="deleted")["t"] == about(631)


@pytest.mark.parametrize(("deletes", "at"), [(True, 50), (False, 60 + 128)])
def test_initial_authentication_deletes_old(simulate, deletes, at):
    rules = {"initial_authentication_deletes_old": deletes}
    run = simulate(alice(rules, (50, "restart"), (60, "ping"), reauthenticate="never"))
    assert sa(run, "pcscf", 2, in_use=True)["t"] == about(50 if deletes else 60)
    assert sa(run, "pcscf", 1, state="deleted")["t"] == about(at)


@pytest.mark.parametrize("follow", [True, False])
def test_follow_port_uenc_on_the_set_that_is_not_the_one_she_uses(simulate, follow):
    """Her keep-alive at 121 s is on set 2, while the P-CSCF sends on set 1."""
    scenario = alice(
        {"follow_port_uenc": follow}, (125, "probe"), nat="home", keepalive={"interval": 20}
    )
    scenario["events"].append({"at": 110, "do": "restart", "node": "home"})
    run = simulate(scenario)
    assert bool(run.events("recv", node="alice", method="OPTIONS", sa=1)) == follow
    assert run.summary["flow_failures"] == (0 if follow else 1)


@pytest.mark.parametrize(
    ("given", "changes", "resolved"),
    [
        (None, {}, STANDARD),
        (None, {"rules": "draft"}, DRAFT),
        (None, {"rules.t1_multiple": 8}, STANDARD | {"t1_multiple": 8}),
        ("draft", {"rules.t1_multiple": 8}, DRAFT | {"t1_multiple": 8}),
        ({"t1_multiple": 8, "base": "draft"}, {}, DRAFT | {"t1_multiple": 8}),
        (DRAFT, {"rules": "standard"}, STANDARD),
    ],
)
def test_the_resolved_scenario_has_every_switch(simulate, given, changes, resolved):
    scenario = {"duration": 1, "ues": [{"name": "alice"}]} | ({"rules": given} if given else {})
    run = simulate(scenario, changes)
    assert run.scenario["rules"] == resolved
    assert run.scenario["ues"][0]["rules"] is run.scenario["pcscfs"][0]["rules"] is None


def test_a_node_without_a_base_changes_the_scenarios_rules(simulate):
    changes = {"ues.alice.rules.lifetime_margin": 5, "pcscfs.pcscf.rules.base": "draft"}
    run = simulate(alice({"base": "draft", "t1_multiple": 8}), changes)
    assert run.scenario["ues"][0]["rules"] == DRAFT | {"t1_multiple": 8, "lifetime_margin": "5s"}
    assert run.scenario["pcscfs"][0]["rules"] == DRAFT
    assert sa(run, "alice", 1, state="established")["expires"] == about(606)
    assert sa(run, "pcscf", 1, state="established")["expires"] == about(601)
    again = simulate(run.folder / "scenario.json")
    assert (again.scenario, again.trace) == (run.scenario, run.trace)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("drafts", 'rules: unknown value "drafts"; did you mean "draft"'),
        ({"t1_multipel": 1}, 'rules.t1_multipel: unknown key; did you mean "t1_multiple"'),
        (
            {"lifetime_margin": "1.5s"},
            "rules.lifetime_margin: expected a duration in whole seconds",
        ),
        (["draft"], "rules: expected an object, or just its base"),
    ],
)
def test_bad_rules_are_refused(rules, message):
    with pytest.raises(imsreg.ScenarioError, match=re.escape(message)):
        imsreg.run(alice(rules))


def test_the_manual_gives_both_bundles():
    rows = re.findall(
        r"^\| `(\w+)` \|[^|]+\| `([\w-]+)`[^|]*\| `([\w-]+)`",
        (ROOT / "docs/rules.md").read_text(),
        re.MULTILINE,
    )
    assert rows == [
        (name, str(values[0]).lower(), str(values[1]).lower()) for name, values in SWITCHES.items()
    ]


@pytest.mark.parametrize("seed", range(25))
def test_any_combination_keeps_the_sets_in_order(simulate, seed):
    """Whatever goes wrong: one set of each kind, one in use, and none beyond its lifetime."""
    draw = random.Random(seed)
    scenario = mayhem(seed) | {"duration": TROUBLE + 400, "fabric": "fast"}
    for node in scenario["ues"] + scenario["pcscfs"]:
        node["rules"] = {name: draw.choice(values) for name, values in SWITCHES.items()}
    for ue in scenario["ues"]:
        ue["flows"] = 1
    for pcscf in scenario["pcscfs"]:
        pcscf["rules"]["require_repeated_security_client"] = False
    lines = simulate(scenario).events("sa")
    assert any(line["state"] == "established" for line in lines)
    held = {}
    for line, after in zip(lines, [*lines[1:], None], strict=True):
        sets = held.setdefault((line["node"], line["ue"]), {})
        assert line["t"] <= sets.get(line["set"], line)["expires"]
        sets[line["set"]] = line
        if line["state"] == "deleted":
            del sets[line["set"]]
        if after is None or after["t"] > line["t"]:
            states = [each["state"] for each in sets.values()]
            assert len(states) == len(set(states))
            assert sum(each["in_use"] for each in sets.values()) == bool({*states} - {"temporary"})
    assert all(each["expires"] >= TROUBLE + 400 for sets in held.values() for each in sets.values())
