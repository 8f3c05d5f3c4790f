"""The search over fault schedules."""

import json
import os
import signal

import pytest

import imsreg
from imsreg import _core
from imsreg._values import quantity
from tests.analysis.samples import ENDLESS, SIMPLE, children, has_ended, wait_for
from tests.support.runs import contents

# Short lifetimes keep the runs short. Nobody subscribes, so a registration is all that happens.
PLAIN = {
    "duration": "20s",
    "recovery_bound": "10min",
    "ues": [{"name": "alice", "subscribe": False}],
    "pcscfs": [{"name": "pcscf", "subscribe": False}],
    "scscfs": [{"name": "scscf", "max_expires": "600s", "reauthenticate": "always"}],
}
# The 200 of the re-authentication leaves at 10.076 s, and takes 20 ms.
RACE = PLAIN | {
    "rules": "draft",
    "events": [
        {"at": "10s", "do": "reregister", "node": "alice"},
        {"at": "10.5s", "do": "ping", "node": "alice"},
    ],
}
AROUND_THE_200 = {"between": ("10.07s", "10.1s"), "access_only": True}
THE_200 = {"from": "pcscf", "to": "alice", "match": {"method": "REGISTER", "status": 200}}
OWN_RULES = {"ues.alice.rules": "standard", "pcscfs": [{"name": "pcscf", "rules": "standard"}]}
NO_FAULT = [{"figure": "faults.applied", "equals": 0}]


def explore(scenario, depth=1, **options):
    return imsreg.explore(scenario, depth, **{"jobs": 1, "progress": False, **options})


def summary_of(scenario):
    resolved = _core.resolve(json.dumps(scenario | {"fabric": "fast"}).encode(), [], b"")
    return json.loads(_core.simulate(resolved, None, None)[0])


def the_race(findings):
    (race,) = (each for each in findings if (each["cause"] or {}).get("clause") == "draft 5.2.2")
    return race


def test_the_race_of_the_draft_is_found_unaided(cli, write, corpus, tmp_path):
    scenario = json.loads((corpus / "scenarios/draft-race.json").read_bytes())
    del scenario["faults"]
    name = write(scenario | {"duration": "10min"})
    printed = " ".join(cli("explore", name, "--depth", "1", "--out", "o", status=1).stdout.split())
    summary = json.loads((tmp_path / "o/explore.json").read_bytes())
    race = the_race(summary["findings"])
    assert summary["complete"]
    assert race["property"] == "shared-sa"
    assert "200 (REGISTER) that pcscf sends to alice at 100.076 s is 0.5 s late" in printed
    assert "arrives after the ping at alice (100.5 s)" in printed
    assert all(imsreg.run(tmp_path / "o" / f["scenario"]).failures for f in summary["findings"])
    assert not imsreg.run(tmp_path / "o" / race["scenario"], set={"rules": "standard"}).failures


def test_the_standard_rules_survive_the_same_faults():
    result = explore(RACE, set={"rules": "standard"}, access_only=True)
    assert (result.complete, result.findings) == (True, ())


def test_a_finding_keeps_only_what_it_needs(tmp_path):
    crowded = RACE | {
        "ues": [{"name": name, "subscribe": False, "count": 3} for name in ("bob", "alice")],
        "events": [*RACE["events"], {"at": "15s", "do": "ping", "node": "bob"}],
        "faults": [{"do": "duplicate", "from": "bob"}],
    }
    result = explore(crowded, ues=["alice-2"], out=tmp_path, **AROUND_THE_200)
    race = the_race(result.summary["findings"])
    found = json.loads((tmp_path / race["scenario"]).read_bytes())
    assert found["ues"] == [{"name": "alice-2", "subscribe": False}]
    assert [event["do"] for event in found["events"]] == ["reregister", "ping"]
    # The least round delay that takes the 200 past the ping, which is 0.404 s after it.
    late = {"do": "delay", "by": "500ms", **THE_200, "to": "alice-2", "after": "10s", "times": 1}
    assert found["faults"] == [late]
    assert found["duration"] == "28s"  # The UE moves at 10.596 s, and T4 is 17 s.
    assert found["expect"] == [{"figure": "invariants.shared-sa", "equals": 0}]
    assert "fabric" not in found


def test_each_message_is_lost_and_repeated():
    """A registration has 12 SIP and 8 Cx messages."""
    assert explore(PLAIN, max_delay=0).runs == 1 + 2 * (12 + 8)


def test_a_second_fault_hits_what_follows_the_first_and_what_that_causes():
    """After a loss the UE repeats its REGISTER, and gets any response again (RFC 3261 17.2.2)."""
    following_a_copy = [3, 2, 1, 0]  # Of REGISTER, 401, REGISTER and 200.
    following_a_loss = [3 + 1, 2 + 2, 1 + 1, 0 + 2]
    result = explore(PLAIN, 2, max_delay=0, access_only=True)
    pairs = 2 * sum(following_a_copy + following_a_loss)
    assert result.summary["schedules"]["by_depth"] == [1, 8, pairs]
    assert (result.runs, result.complete) == (9 + pairs, True)


@pytest.mark.parametrize(
    ("transport", "crossed"),
    [
        # The event; its OPTIONS; Timer E, T1 after the REGISTER; the 200 for its copy; Timer K.
        ("udp", [10.5, 10.521, 10.048 + 2, 10.048 + 2 + 0.04, 10.048 + 2 + 0.04 + 17]),
        # TCP repeats the 200 after a second, and no timer runs out before that.
        ("tcp", [10.5, 10.521]),
    ],
)
def test_a_delay_ends_just_after_each_thing_at_the_receiver(transport, crossed):
    event = {"at": "10.5s", "do": "probe", "node": "alice"}
    changes = {"ues.alice.transport": transport, "events": [RACE["events"][0], event]}
    scenario = imsreg.Scenario(PLAIN | {"expect": NO_FAULT}, set=changes)
    got = imsreg.run(scenario).events.query("node == 'alice' and status == 200 and t > 10")
    due = got["t"].iloc[0]
    options = {"between": (due - 0.021, due), "access_only": True, "max_delay": "1min"}
    (finding,) = explore(scenario, expect=True, **options).summary["findings"]
    faults = [example["faults"][0] for example in finding["examples"]]
    ends = [due + float(quantity(fault["by"]).amount) for fault in faults if "by" in fault]
    assert ends == pytest.approx(crossed, abs=0.001)
    assert all(end > time for end, time in zip(ends, crossed, strict=True))


def test_a_fine_grid_of_delays_breaks_no_message_that_the_search_spares():
    sent = [("alice", "pcscf", {"method": "REGISTER"}, skip) for skip in (2, 3)]
    sent += [("pcscf", "alice", {"method": "REGISTER", "status": code}, 1) for code in (401, 200)]
    broken = set()
    for sender, receiver, match, skip in sent:
        for by in (0.05 * 1.5**step for step in range(18)):
            fault = {"do": "delay", "by": round(by, 3), "from": sender, "to": receiver}
            fault |= {"match": match, "skip": skip, "times": 1}
            run = summary_of(RACE | {"duration": "100s", "faults": [fault]})
            if run["invariants"]["shared-sa"]:
                broken.add((sender, match.get("status"), skip))
    summary = explore(RACE, between=("10s", "10.1s"), access_only=True).summary
    found = {
        (fault["from"], fault["match"].get("status"), fault["skip"])
        for finding in summary["findings"]
        for example in finding["examples"]
        for fault in example["faults"]
    }
    assert ("pcscf", 200, 1) in broken
    assert broken <= found


def test_a_first_registration_reaches_two_cells():
    cells = explore(PLAIN, 0, set={"scscfs.scscf.reauthenticate": "never"}).summary["cells"]
    reached = {(row, column) for row in cells for column in cells[row] if cells[row][column]}
    assert reached == {("sending-401", "temporary"), ("200-initial-authentication", "temporary")}
    assert [len(row) for row in cells.values()] == [3] * 6


def test_recovery_is_judged_after_the_scenario_has_ended():
    """Without keep-alives the UE learns of the restart only from its refresh, at 301 s."""
    result = explore(PLAIN, set={"recovery_bound": "100s"}, restart="pcscf", between=(1.07, 1.08))
    (late,) = (finding for finding in result.findings if finding.property == "recovery")
    (restart,) = late.scenario["events"]
    assert (restart["do"], restart["node"], restart["at"]) == ("restart", "pcscf", "2s")
    assert late.scenario["duration"] in ("102s", "103s", "105s")
    assert imsreg.run(late.scenario).failures


def test_a_nat_restarts_before_each_packet():
    behind = {"nats": [{"name": "home"}], "ues.alice.nat": "home", "duration": "5s"}
    result = explore(PLAIN, set=behind, restart=["nat"], access_only=True, max_delay=0)
    assert result.runs == 1 + 3 * 4


def test_ending_early_changes_no_finding():
    options = {"between": ("10.07s", "10.51s"), "access_only": True, "max_delay": 1}
    quick, full = (explore(RACE, 2, thorough=each, **options) for each in (False, True))
    assert quick.summary["ended_early"] > full.summary["ended_early"] == 0
    assert quick.summary["findings"] == full.summary["findings"] != []


def test_the_scenario_s_own_faults_and_expectations():
    own = RACE | {"faults": [{"do": "delay", "by": 1, **THE_200, "after": 10}], "expect": NO_FAULT}
    for expect, properties in ((False, ["shared-sa"]), (True, ["expect[0]", "shared-sa"])):
        result = explore(own, 0, expect=expect)
        assert sorted(finding.property for finding in result.findings) == properties
        assert [entry["faults"] for entry in result.summary["findings"]] == [0] * len(properties)
        assert all(imsreg.run(finding.scenario).failures for finding in result.findings)


def test_comparing_gives_a_scenario_for_each_side(cli, write, tmp_path):
    name = write(RACE | {"rules": "standard"})
    options = ["--between", "10.07s,10.1s", "--access-only", "--max-delay", "1s", "--out", "o"]
    switch = "old_set_traffic_deletes_new=true"
    done = cli("explore", name, "--compare", switch, *options, status=1)
    summary = json.loads((tmp_path / "o/explore.json").read_bytes())
    assert summary["runs"] == 2 * summary["schedules"]["total"]
    assert not summary["findings"]
    race = next(each for each in summary["differences"] if "shared-sa" in each["compared"])
    assert race["own"] == []
    assert "Only under the compared rules" in " ".join(done.stdout.split())
    assert not imsreg.run(tmp_path / "o" / race["scenario"]).failures
    assert imsreg.run(tmp_path / "o" / race["compared_scenario"]).failures


def test_a_switch_that_never_matters_makes_no_difference():
    result = explore(PLAIN, compare={"follow_port_uenc": True}, access_only=True, max_delay=0)
    assert (result.runs, result.differences) == (2 * 9, ())


def test_the_bytes_depend_on_the_seed_and_not_on_the_jobs(tmp_path):
    options = {"random": 25, "between": ("10.07s", "13s"), "access_only": True, "max_delay": 3}
    for jobs in (1, 3):
        result = explore(RACE, jobs=jobs, out=tmp_path / str(jobs), **options)
    assert result.summary["schedules"]["random"] == 25
    assert contents(tmp_path / "1") == contents(tmp_path / "3")


def test_random_schedules_are_longer_than_the_depth():
    scenario = PLAIN | {"expect": [{"figure": "faults.applied", "max": 1}]}
    examples = []
    for seed in (1, 2):
        result = explore(scenario, set={"seed": seed}, random=10, expect=True, max_delay=0)
        (finding,) = result.summary["findings"]
        assert finding["faults"] == 2
        examples.append(finding["examples"])
    assert examples[0] != examples[1]


CRASH = """
import os
from imsreg import _core
real = _core.trial
def trial(resolved, faults, *rest):
    given = '"status": 401' in resolved.json and '"do": "drop"' in resolved.json
    if given or any(fault[0] == "drop" and fault[5] == 401 for fault in faults):
        os.abort()
    return real(resolved, faults, *rest)
_core.trial = trial
"""


def test_a_crash_is_a_finding_and_costs_no_other_run(cli, write, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(CRASH)
    options = ["--access-only", "--max-delay", "0", "--out", "o"]
    env = {"PYTHONPATH": str(tmp_path)}
    done = cli("explore", write(PLAIN), *options, env=env, status=1)
    summary = json.loads((tmp_path / "o/explore.json").read_bytes())
    (finding,) = summary["findings"]
    assert (summary["runs"], summary["complete"], finding["property"]) == (9, True, "crash")
    (fault,) = json.loads((tmp_path / "o" / finding["scenario"]).read_bytes())["faults"]
    assert (fault["do"], fault["match"]["status"]) == ("drop", 401)
    assert "the simulator crashes, in 1 of 9 schedules" in done.stdout


def test_a_budget_ends_the_search_with_what_it_has(cli, write, tmp_path):
    done = cli("explore", write(PLAIN), "--depth", "5", "--budget", "0s", "--out", "o")
    summary = json.loads((tmp_path / "o/explore.json").read_bytes())
    assert (summary["complete"], summary["stopped"]) == (False, "budget")
    assert "incomplete" in done.stdout


def test_a_budget_bounds_even_the_plain_run():
    result = explore(ENDLESS, budget="200ms")
    assert (result.runs, result.complete) == (0, False)


def test_a_search_that_tests_nothing_says_so():
    (idle,) = explore(PLAIN, between=(15, 16)).summary["warnings"]
    assert "no fault was tried" in idle
    events = [{"at": 10, "do": "down", "node": "hss"}, {"at": 30, "do": "up", "node": "hss"}]
    (unjudged,) = explore(PLAIN | {"events": events}, 0).summary["warnings"]
    assert "no run judged recovery" in unjudged


@pytest.mark.parametrize(("events", "judged"), [([], (1, 0)), (["deregister"], (0, 1))])
def test_a_ue_is_judged_on_recovery_if_it_stays_and_on_leftovers_if_it_goes(events, judged):
    events = [{"at": 10, "do": action, "node": "alice"} for action in events]
    assert tuple(explore(PLAIN | {"events": events}, 0).summary["judged"].values()) == judged


def test_a_silence_that_was_judged_counts_though_the_ue_comes_back():
    """Her last lifetime is over at 10 + 600 + 30 + 128 s."""
    events = [
        {"at": 10, "do": "deregister", "node": "alice"},
        {"at": 800, "do": "register", "node": "alice"},
    ]
    summary = explore(PLAIN | {"duration": 810, "events": events}, 0).summary
    assert summary["judged"] == {"recovery": 1, "nothing-left": 1}


def test_a_delay_far_upstream_can_push_the_200_past_the_ping():
    """The UAR leaves at 10.021 s, and the 200 would reach Alice at 10.096 s."""
    summary = explore(RACE, between=("10.02s", "10.0215s"), max_delay="1s").summary
    faults = [example["faults"][0] for example in the_race(summary["findings"])["examples"]]
    (late,) = (fault["by"] for fault in faults if fault["match"] == {"method": "UAR"})
    assert float(quantity(late).amount) == pytest.approx(10.5 - 10.096, abs=0.001)


def test_what_a_fault_causes_is_hit_beyond_the_duration():
    """Only the first REGISTER is within it. The rest follows, with a repeat if that is lost."""
    result = explore(PLAIN | {"duration": "1.01s"}, 2, max_delay=0, access_only=True)
    assert result.summary["schedules"]["by_depth"] == [1, 2, 2 * (3 + 4)]


def test_a_message_that_finds_no_sa_is_a_difference():
    """The first ping's 200 comes late on set 1, after the second one's has come on set 2."""
    events = [RACE["events"][0], {"at": "9.9s", "do": "ping", "node": "alice"}]
    events.append({"at": "10.2s", "do": "ping", "node": "alice"})
    faults = [
        {"do": "delay", "by": 1, "to": "alice", "match": {"method": "OPTIONS", "status": 200}}
    ]
    scenario = PLAIN | {"events": events, "faults": [faults[0] | {"times": 1}]}
    (difference,) = explore(scenario, 0, compare={"ue_deletes_old_set": "at-once"}).differences
    assert (difference.own, "no_sa" in difference.compared) == ((), True)


def test_one_invariant_with_two_causes_is_a_difference():
    late = {"do": "delay", "by": 1, **THE_200, "after": 10, "times": 1}
    restart = {"at": "15s", "do": "restart", "node": "pcscf"}
    scenario = RACE | {"faults": [late], "events": [*RACE["events"], restart]}
    (difference,) = explore(scenario, 0, compare="standard").differences
    assert any("shared-sa: a SIP message came over the old set" in each for each in difference.own)
    assert any("shared-sa: the P-CSCF restarted" in each for each in difference.compared)
    assert imsreg.run(difference.scenario).failures


def test_ctrl_c_writes_and_shrinks_what_has_been_found(tmp_path):
    def interrupt(done, _total):
        if done > 60:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        explore(RACE, 9, out=tmp_path, progress=interrupt, **AROUND_THE_200 | {"between": (10, 20)})
    summary = json.loads((tmp_path / "explore.json").read_bytes())
    assert (summary["complete"], summary["stopped"]) == (False, "interrupt")
    assert imsreg.run(tmp_path / the_race(summary["findings"])["scenario"]).failures


def test_ctrl_c_at_a_terminal_is_no_crash(cli, write, tmp_path):
    process = cli.start("explore", write(PLAIN), "--depth", "9", "--out", "o", process_group=0)
    workers = wait_for(lambda: children(process))
    os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate()
    summary = json.loads((tmp_path / "o/explore.json").read_bytes())
    assert (process.returncode, errors) == (130, "imsreg: interrupted\n")
    assert (summary["complete"], summary["findings"]) == (False, [])
    wait_for(lambda: all(map(has_ended, workers)))


def test_a_second_search_replaces_its_own_files_and_no_others(tmp_path):
    explore(RACE, out=tmp_path, max_delay=1, **AROUND_THE_200)
    found = min((tmp_path / "findings").iterdir())
    (notes := tmp_path / "findings/notes.json").write_text("mine")
    before = found.read_text()
    with pytest.raises(FileExistsError, match="is the input"):
        explore(found, 0, out=tmp_path)
    found.write_text(f"{before} ")
    with pytest.raises(FileExistsError, match="has been edited"):
        explore(PLAIN, 0, out=tmp_path)
    found.write_text(before)
    explore(PLAIN, 0, out=tmp_path)
    assert list((tmp_path / "findings").iterdir()) == [notes]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"depth": -1}, "the depth must be from 0 to 10, not -1"),
        ({"random": -1}, "random schedules must be from 0"),
        ({"jobs": 0}, "jobs must be from 1"),
        ({"ues": ["alicia"]}, "there is no UE alicia; did you mean alice?"),
        ({"ues": ["alice-2"]}, "there is no UE alice-2"),
        ({"restart": ["pcsf"]}, "did you mean pcscf?"),
        ({"restart": ["nat"]}, "no NAT to restart"),
        ({"between": ("5s", "4s")}, "the window begins at 5s, after its end"),
        ({"between": ("11s", "1min")}, "after the scenario's end, 10s"),
        ({"max_delay": "soon"}, "the longest delay is from 0s to 365d"),
        ({"budget": "-1s"}, "the budget is from 0s"),
        ({"expect": True}, "no expectations"),
        ({"compare": "standard"}, "nothing to compare"),
        ({"compare": "draft", "set": OWN_RULES}, "nothing to compare"),
        ({"compare": "drafty"}, "draft"),
        ({"compare": {"ues.alice.ip": 6}}, "only rules can be compared"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(imsreg.ScenarioError) as refusal:
        explore(SIMPLE, out=tmp_path / "o", **options)
    assert message in str(refusal.value)
    assert not (tmp_path / "o").exists()


def test_the_command_refuses_in_one_line(cli, write):
    assert "FROM,TO" in cli.refuses("explore", write(SIMPLE), "--between", "5s", "--out", "o")
