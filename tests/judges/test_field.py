"""What the field cases require beyond what an expectation can say: values that must differ."""

from tests.judges.dissection import frames
from tests.support.sip_text import header, mechanisms


def agreed(run):
    """For each authentication, the UE's values and the P-CSCF's."""
    answers = run.events("send", node="alice", method="REGISTER")
    by_set = {}
    for line in answers:
        if line["sa"]:
            by_set.setdefault(line["sa"], line["text"])
    return [
        [mechanisms(header(text, name))[0] for name in ("Security-Client", "Security-Verify")]
        for text in by_set.values()
    ]


def test_a_new_challenge_changes_keys_spis_and_client_ports_but_no_server_port(run_named):
    run = run_named("shipped/field/new-challenge-new-tunnel")
    before, after = agreed(run)
    assert len({end[spi] for end in before + after for spi in ("spi-c", "spi-s")}) == 8
    for old, new in zip(before, after, strict=True):
        assert old["port-c"] != new["port-c"]
        assert old["port-s"] == new["port-s"]
    rows = (run.folder / "wireshark/esp_sa").read_text().splitlines()
    assert len({tuple(row.split(",")[4:]) for row in rows}) == 2


def test_a_new_connection_goes_from_port_pc_to_port_us_inside_esp(run_named):
    run = run_named("shipped/field/reconnect-on-negotiated-ports")
    [(ue, pcscf)] = agreed(run)
    syns = [f for f in frames(run) if f["tcp.flags"] == ["0x0002"]]
    [late] = [f for f in syns if float(f["frame.time_epoch"][0]) > 60]
    assert late["tcp.port"] == [pcscf["port-c"], ue["port-s"]]
    assert late["esp.icv_good"] == ["1"]


def test_one_binding_is_left_after_a_nat_restart(run_named):
    run = run_named("shipped/field/one-binding-after-a-nat-restart")
    oks = run.events("recv", node="alice", method="REGISTER", status=200)
    [fetched] = [line for line in oks if 200 < line["t"] < 201]
    assert header(fetched["text"], "Contact").count("reg-id=") == 1
