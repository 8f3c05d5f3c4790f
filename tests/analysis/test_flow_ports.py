"""The protected ports of a UE with several flows."""

import re

import pytest

UES = 10  # As many as a run records by default.


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_two_flows_share_no_protected_port(simulate, transport):
    """Drawn blindly from 16 ports, two pairs would overlap at 29 UEs in 120."""
    model = {
        "flows": 2,
        "outbound": True,
        "subscribe": False,
        "transport": transport,
        "ipsec": {"port_range": [50000, 50015]},
    }
    names = [f"ue{number}" for number in range(UES)]
    run = simulate(
        {
            "duration": "5s",
            "ues": [{"name": name, "pcscfs": ["p1", "p2"], **model} for name in names],
            "pcscfs": [{"name": "p1"}, {"name": "p2"}],
        }
    )
    for name in names:
        assert len(run.events("flow", node=name, state="up")) == 2
        offers = "".join(
            re.search(r"^Security-Client: .*", line["text"], re.MULTILINE)[0]
            for line in run.events("send", node=name, method="REGISTER")
        )
        assert len(set(re.findall(r"port-[cs]=(\d+)", offers))) == 4
