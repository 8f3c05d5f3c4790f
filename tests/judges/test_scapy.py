"""scapy on ESP, with keys expanded here from the CK and IK that osmo-auc-gen computes."""

import pytest
from scapy.layers.inet import UDP, in4_chksum
from scapy.layers.ipsec import IPSecIntegrityError

from tests.judges.cases import REGISTERED
from tests.judges.esp import decrypt, esp_packets, negotiated
from tests.judges.osmocom import vector
from tests.support.security import SUITES

STUN_COOKIE = bytes.fromhex("2112a442")


def osmocom_keys(nonce):
    return bytes.fromhex(vector(nonce)["CK"]), bytes.fromhex(vector(nonce)["IK"])


@pytest.mark.parametrize("name", REGISTERED)
def test_scapy_verifies_and_decrypts_every_packet_to_what_the_trace_says(run_named, name):
    run = run_named(name)
    associations = negotiated(run, osmocom_keys)
    texts = set()
    for data, carrier in esp_packets(run):
        association = associations[int.from_bytes(data[:4])]
        assert association.tunnel == (UDP in carrier) == name.endswith("-nat")
        inner = decrypt(data, carrier, association)
        datagram = bytes(inner[UDP])
        assert (inner.sport, inner.dport) == association.ports
        assert in4_chksum(inner.proto, inner, datagram) == 0
        if datagram[12:16] != STUN_COOKIE:
            assert association.to_server  # Responses too, on UDP (TS 33.203 7.1).
            texts.add(datagram[8:].decode())
    assert texts
    assert texts == {line["text"] for line in run.events("send", protocol="sip") if line["sa"]}


@pytest.mark.parametrize("suite", SUITES)
def test_the_suite_asked_for_is_used_and_a_changed_bit_is_noticed(run_named, suite):
    run = run_named(f"{suite.replace('/', '+')}-direct")
    data, carrier = next(esp_packets(run))
    association = negotiated(run, osmocom_keys)[int.from_bytes(data[:4])]
    assert association.suite == suite
    assert (b"REGISTER sip:" in data) == suite.endswith("/null")
    with pytest.raises(IPSecIntegrityError):
        decrypt(data[:40] + bytes([data[40] ^ 1]) + data[41:], carrier, association)


def test_sequence_numbers_count_from_one_on_each_sa(run_named):
    numbers = {}
    for data, _ in esp_packets(run_named("reauthentication-direct")):
        numbers.setdefault(data[:4], []).append(int.from_bytes(data[4:8]))
    assert len(numbers) >= 6
    for seen in numbers.values():
        assert seen == list(range(1, len(seen) + 1))  # RFC 4303 3.3.3
