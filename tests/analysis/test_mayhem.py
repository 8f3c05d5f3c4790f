"""Whatever has gone wrong, every UE recovers once it stops."""

import random

import pytest

import imsreg
from tests.support.mayhem import mixed_mayhem


def on(fabric, seed):
    """No test here reads the recording, so the fabrics take turns to make it."""
    recorded = (fabric == "stack") == (seed % 2 == 0)
    return {"fabric": fabric, "record.ues": 2 if recorded else 0}


@pytest.mark.parametrize("seed", range(150))
@pytest.mark.parametrize("fabric", ["stack", "fast"])
def test_every_ue_ends_registered_and_reachable(seed, fabric):
    summary = imsreg.run(mixed_mayhem(seed), set=on(fabric, seed)).summary
    assert (summary["registered"], summary["reachable"]) == (2, 2)
    # A P-CSCF that restarts or gives a flow up breaks shared-sa, and nothing else may break.
    assert summary["violations"] == summary["invariants"]["shared-sa"]
    assert summary["recovery"]["judged"] == 2


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("fabric", ["stack", "fast"])
def test_also_when_the_nodes_are_slow(seed, fabric):
    draw = random.Random(seed)
    slow = {
        f"{node}.capacity": {
            "workers": draw.randint(1, 2),
            "service_time": {"exponential": draw.choice([0.01, 0.1])},
            "queue": draw.choice([4, 100]),
            "reject": draw.choice([None, {"above": 2}, {"above": 2, "service_time": 0.01}]),
        }
        for node in ("pcscfs.p1", "pcscfs.p2", "icscfs.icscf", "scscfs.scscf", "hss.hss")
    }
    summary = imsreg.run(mixed_mayhem(seed), set=slow | on(fabric, seed)).summary
    assert (summary["registered"], summary["reachable"]) == (2, 2)
