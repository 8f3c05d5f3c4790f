"""What the proxies and the application server do with messages that are wrong or late."""

import re

import pytest

from tests.support.events import event
from tests.support.routing import DOMAIN, outcomes, scenario, ue

BORDER = {
    "pcscfs": [{"name": "pcscf", "network": "visited.example"}],
    "ibcfs": [{"name": "entry", "topology_hiding": True}],
}


def edit(sender, method, **keys):
    return {"do": "edit", "from": sender, "match": {"method": method}, **keys}


# TS 33.203 P.4.2 step 2. An access type is a token, so its case does not matter.
@pytest.mark.parametrize(("access", "giba"), [("3gpp-utran-fdd", True), ("3GPP2-1X", False)])
def test_the_ibcf_and_the_scscf_take_the_same_registers_for_giba(simulate, access, giba):
    info = {"P-Access-Network-Info": f"{access};network-provided"}
    faults = [edit("pcscf", "REGISTER", set=info)]
    run = simulate(scenario([ue("alice", security=["giba"])], faults=faults, **BORDER))
    assert bool(run.events("step", node="entry", step="hiding_unavailable")) == giba
    assert (outcomes(run, "REGISTER")[0] == 200) == giba
