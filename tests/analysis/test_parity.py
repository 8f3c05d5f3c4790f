"""The `fast` fabric against `stack`, whose IPv4, links and TCP are ns-3's."""

import collections

import pytest

import imsreg
from tests.support.runs import SHIPPED, contents, shipped_name

TOLERANCE = 0.005
TIMES = ("t", "expires")


def histories(run):
    """The trace's lines for each UE at each node."""
    lines = collections.defaultdict(list)
    for line in run.trace:
        lines[line.get("ue"), line["node"]].append(line)
    return lines


def roughly(line):
    return {k: pytest.approx(v, abs=TOLERANCE) if k in TIMES else v for k, v in line.items()}


def on_both(simulate, scenario):
    """Runs it on each fabric, and checks that each UE has the same history."""
    stack, fast = (
        simulate(scenario, {"fabric": fabric, "record.ues": 200}) for fabric in ("stack", "fast")
    )
    assert (stack.summary["fabric"], fast.summary["fabric"]) == ("stack", "fast")
    wanted, found = histories(stack), histories(fast)
    assert found.keys() == wanted.keys()
    for place, lines in wanted.items():
        assert found[place] == [roughly(line) for line in lines], place
    return stack, fast


def population(count, **keys):
    group = {"name": "g", "count": count, "nat": "n", "start": {"uniform": [1, 60]}, **keys}
    return {"duration": 200, "ues": [group], "nats": [{"name": "n", "ues_per_device": 2}]}


@pytest.mark.parametrize("path", SHIPPED, ids=shipped_name)
def test_a_shipped_scenario_runs_alike(simulate, path):
    _, fast = on_both(simulate, path)
    assert not fast.failures + fast.warnings


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_a_population_sends_as_many_packets_and_bytes(simulate, transport):
    stack, fast = on_both(simulate, population(40, transport=transport))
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


def test_over_udp_the_same_packets_are_lost(simulate):
    stack, fast = on_both(simulate, population(40, link={"loss": 0.1, "jitter": "10ms"}))
    assert fast.summary["drops"] == stack.summary["drops"]
    assert fast.summary["drops"]["link_loss"] > 0


def test_over_tcp_loss_gives_the_same_statistics():
    scenario = population(200, transport="tcp", link={"loss": 0.05})
    stack, fast = (imsreg.run(scenario, set={"fabric": name}).summary for name in ("stack", "fast"))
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
