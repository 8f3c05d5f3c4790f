"""What the recorder writes of faults, and counts and says of figures."""

import pytest

import imsreg
from tests.analysis.samples import SIMPLE


@pytest.mark.parametrize(
    ("fault", "by"),
    [
        ({"do": "delay", "by": "250ms"}, 0.25),
        ({"do": "duplicate", "by": 2}, 2),
        ({"do": "duplicate"}, 0),
        ({"do": "drop"}, None),
    ],
)
def test_a_fault_line_says_how_late(simulate, fault, by):
    expect = {"trace": {"event": "fault", "by": fault.get("by", by)}, "equals": 1}
    run = simulate({**SIMPLE, "faults": [{**fault, "times": 1}], "expect": [expect]})
    assert [line.get("by") for line in run.events("fault")] == [by]
    assert not run.failures


@pytest.mark.parametrize(
    ("figure", "reason"),
    [
        ("requests.delivered_fraction", "no message or call was delivered or lost"),
        ("requests.delay.max", "no message or call was delivered"),
        ("calls.missed_fraction", "no call came to a callee or was missed"),
        ("nodes.alice.calls.setup_delay.mean", "no call rang or was answered"),
    ],
)
def test_a_figure_without_a_value_says_why(figure, reason):
    (failure,) = imsreg.run({**SIMPLE, "expect": [{"figure": figure, "max": 1}]}).failures
    assert failure.endswith(f"found null, since {reason}")


def test_each_node_of_a_large_core_counts_its_own_users():
    def nodes(prefix, count):
        return [{"name": f"{prefix}{n}"} for n in range(count)]

    # The S-CSCF is the 129th core node, and the P-CSCF in use the first.
    core = {
        "pcscfs": nodes("p", 32),
        "clfs": nodes("c", 32),
        "access_gateways": nodes("g", 32),
        "ibcfs": nodes("b", 31),
    }
    counted = imsreg.run({**SIMPLE, **core, "duration": "2s", "fabric": "fast"}).summary["nodes"]
    assert counted["p0"]["registered"] == counted["scscf"]["registered"] == 1
