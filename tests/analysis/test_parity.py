"""The `fast` fabric against `stack`, whose IPv4, links and TCP are ns-3's."""

import collections
import json

import pytest

import imsreg
from tests.support.runs import ROOT, SHIPPED, contents, run_without_folder, shipped_name

TOLERANCE = 0.005
MOST_UES = 200
STORMS = [path for path in SHIPPED if path.parent.name == "storms"]
TIMES = ("t", "since", "expires")


def histories(run):
    """The trace's lines for each UE at each node."""
    lines = collections.defaultdict(list)
    for line in run.trace:
        lines[line.get("ue"), line["node"]].append(line)
    return lines


def roughly(line):
    return {k: pytest.approx(v, abs=TOLERANCE) if k in TIMES else v for k, v in line.items()}


def on(fabric, scenario, recorded=MOST_UES):
    return run_without_folder(scenario, {"fabric": fabric, "record.ues": recorded})


def assert_same_histories(stack, fast):
    assert (stack.summary["fabric"], fast.summary["fabric"]) == ("stack", "fast")
    wanted, found = histories(stack), histories(fast)
    assert found.keys() == wanted.keys()
    for place, lines in wanted.items():
        assert len(found[place]) == len(lines), place
        for line, other in zip(lines, found[place], strict=True):
            assert other == line or other == roughly(line), place


def on_both(scenario, recorded=MOST_UES):
    """Runs it on each fabric, and checks that each recorded UE has the same history."""
    stack, fast = (on(fabric, scenario, recorded) for fabric in ("stack", "fast"))
    assert_same_histories(stack, fast)
    return stack, fast


def population(count, **keys):
    group = {"name": "g", "count": count, "nat": "n", "start": {"uniform": [1, 60]}, **keys}
    return {"duration": 200, "ues": [group], "nats": [{"name": "n", "ues_per_device": 2}]}


def scaled_down(path):
    """A large scenario with 200 UEs, and without the expectations that count on more."""
    scenario = json.loads(path.read_bytes())
    total = sum(group.get("count", 1) for group in scenario["ues"])
    if total <= MOST_UES:
        return path
    for group in scenario["ues"]:
        group["count"] = max(1, group.get("count", 1) * MOST_UES // total)
    return scenario | {"expect": []}


def records_everyone(run):
    recorded = run.scenario["record"]["ues"]
    return isinstance(recorded, int) and recorded >= run.summary["ues"]


@pytest.mark.parametrize("path", [path for path in SHIPPED if path not in STORMS], ids=shipped_name)
def test_a_shipped_scenario_runs_alike(shipped, path):
    scenario, stack = scaled_down(path), shipped(path)
    if not (scenario is path and stack.summary["fabric"] == "stack" and records_everyone(stack)):
        stack = on("stack", scenario)
    fast = on("fast", scenario)
    assert_same_histories(stack, fast)
    assert not fast.failures + fast.warnings


@pytest.mark.parametrize("path", STORMS, ids=shipped_name)
def test_a_shipped_storm_runs_alike(path):
    """All wait in one queue, so each shows in the others' times; and the figures cover all."""
    # Four rounds of attempts. A collapse then only repeats itself.
    stack, fast = on_both(scaled_down(path) | {"duration": 330}, recorded=20)
    assert fast.summary == stack.summary | {"fabric": "fast"}
    assert not fast.failures + fast.warnings


@pytest.mark.parametrize("reject", [None, {"above": 10, "service_time": "9ms"}], ids=str)
def test_a_storm_runs_alike(reject):
    """Fewer UEs overload the P-CSCF only if it is slower too."""
    scenario = json.loads((ROOT / "scenarios/storms/power-cut-no-backoff.json").read_bytes())
    scenario["ues"][0]["count"] = 40
    scenario["pcscfs"][0]["capacity"] = {
        "workers": 2,
        "service_time": {"exponential": "300ms"},
        "queue": 60,
        "reject": reject,
    }
    stack, fast = on_both(scenario | {"duration": 300, "expect": []})
    turned_away = "rejected" if reject else "dropped"
    assert fast.summary["queue"][turned_away] == stack.summary["queue"][turned_away] > 0


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_a_population_sends_as_many_packets_and_bytes(transport):
    stack, fast = on_both(population(40, transport=transport))
    assert fast.summary["registered"] == 40
    for figure in ("packets", "bytes"):
        assert fast.summary[figure] == stack.summary[figure]


@pytest.mark.parametrize(
    "fault",
    [{"do": "drop"}, {"do": "corrupt"}, {"do": "duplicate"}, {"do": "delay", "by": "300ms"}],
    ids=lambda fault: fault["do"],
)
@pytest.mark.parametrize("sender", ["pcscf", "hss"])
def test_tcp_brings_a_damaged_message_at_the_same_time(simulate, fault, sender):
    """It hits the 200 to the REGISTER, or the MAA. Later ones may meet a congestion window."""
    faults = [fault | {"from": sender, "skip": 3, "times": 1}]
    scenario = population(1, transport="tcp") | {"faults": faults}
    stack, fast = (simulate(scenario, {"fabric": name}) for name in ("stack", "fast"))
    assert fast.events("fault") == [roughly(line) for line in stack.events("fault")] != []
    (registered,) = stack.events("registration", node="g")
    assert fast.events("registration", node="g") == [roughly(registered)]


def test_over_udp_the_same_packets_are_lost():
    stack, fast = on_both(population(40, link={"loss": 0.1, "jitter": "10ms"}))
    assert fast.summary["drops"] == stack.summary["drops"]
    assert fast.summary["drops"]["link_loss"] > 0


def test_over_tcp_loss_gives_the_same_statistics():
    scenario = population(200, transport="tcp", link={"loss": 0.05})
    scenario["record"] = {"ues": 0, "per_ue": "all"}
    runs = [imsreg.run(scenario, set={"fabric": name}) for name in ("stack", "fast")]
    stack, fast = (run.summary for run in runs)
    # The two mean latencies lie within three standard errors of each other.
    slow, quick = (run.ues["latency_mean"] for run in runs)
    assert abs(slow.mean() - quick.mean()) < 3 * (slow.sem() ** 2 + quick.sem() ** 2) ** 0.5
    assert stack["registered"] == fast["registered"] == 200
    assert fast["packets"] == pytest.approx(stack["packets"], rel=0.03)
    # Two independent counts of about n differ by a standard deviation of sqrt(2n).
    lost = stack["drops"]["link_loss"]
    assert fast["drops"]["link_loss"] == pytest.approx(lost, abs=3 * (2 * lost) ** 0.5)


@pytest.mark.parametrize(("count", "fabric"), [(200, "stack"), (201, "fast")])
def test_auto_chooses_by_the_number_of_ues(count, fabric):
    scenario = {"duration": "1ms", "ues": [{"name": "g", "count": count}]}
    assert imsreg.run(scenario).summary["fabric"] == fabric


def test_the_same_seed_gives_the_same_bytes_on_fast(simulate):
    scenario = population(10, transport="tcp", link={"loss": 0.1, "jitter": "10ms"})
    first, second = (contents(simulate(scenario, {"fabric": "fast"}).folder) for _ in range(2))
    assert first == second
