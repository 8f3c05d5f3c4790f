"""TLS that OpenSSL has made, through Python's ssl module, in memory."""

import contextlib
import datetime
import ssl

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from scapy.layers.inet import IP, TCP

from tests.support.captures import Frame, doubts

HEAD = (
    "Via: SIP/2.0/TLS 192.0.2.1;branch=z9hG4bK{0}\r\nFrom: <sip:bob@example.org>;tag=1\r\n"
    "To: <sip:bob@example.org>\r\nCall-ID: 1\r\nCSeq: {0} REGISTER\r\n"
    "Contact: <sip:bob@192.0.2.1>;expires=600\r\nContent-Length: 0\r\n\r\n"
)


def certificate_and_key():
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "example.org")])
    day = datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, day, day)
    pem, form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    secret = key.private_bytes(pem, form, serialization.NoEncryption())
    return builder.sign(key, hashes.SHA256()).public_bytes(pem) + secret


def conversation(folder, suite, port):
    """The frames of three REGISTERs and their 200s. A suite of None is TLS 1.3."""
    (folder / "pem").write_bytes(certificate_and_key())
    contexts = [ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)]
    contexts[0].check_hostname, contexts[0].verify_mode = False, ssl.CERT_NONE
    contexts[0].keylog_filename = folder / "keys"
    contexts[1].load_cert_chain(folder / "pem")
    if suite:
        contexts[0].maximum_version = ssl.TLSVersion.TLSv1_2
        contexts[0].set_ciphers(suite)
    pipes = [(ssl.MemoryBIO(), ssl.MemoryBIO()) for _ in contexts]
    ends = [contexts[side].wrap_bio(*pipes[side], server_side=bool(side)) for side in (0, 1)]
    places, sent, frames = [("192.0.2.1", 40000), ("192.0.2.2", port)], [0, 0], []

    def segment(side, data, flags="A"):
        (source, sport), (destination, dport) = places[side], places[1 - side]
        tcp = TCP(sport=sport, dport=dport, seq=sent[side], ack=sent[1 - side], flags=flags)
        frames.append(Frame(len(frames) / 100, bytes(IP(src=source, dst=destination) / tcp / data)))
        sent[side] += len(data) or 1

    def carry(side):
        while data := pipes[side][1].read(400):
            segment(side, data)
            pipes[1 - side][0].write(data)

    segment(0, b"", "S")
    segment(1, b"", "SA")
    for side in (0, 1) * 3:
        with contextlib.suppress(ssl.SSLWantReadError):
            ends[side].do_handshake()
        carry(side)
    for number in (1, 2, 3):
        for side, start in enumerate(["REGISTER sip:example.org SIP/2.0", "SIP/2.0 200 OK"]):
            ends[side].write(f"{start}\r\n{HEAD.format(number)}".encode())
            carry(side)
    return frames


@pytest.mark.parametrize(
    ("suite", "port"),
    [("ECDHE-ECDSA-AES128-GCM-SHA256", 5061), ("ECDHE-ECDSA-AES256-GCM-SHA384", 443)],
)
def test_aes_gcm_opens_on_any_port_and_beyond_a_missing_record(check, tmp_path, suite, port):
    frames = conversation(tmp_path, suite, port)
    report = check(frames, None, key_log=tmp_path / "keys")
    assert (report["messages"], report["registrations"][0]["outcome"]) == (6, "registered")
    del frames[-4]
    report = check(frames, None, key_log=tmp_path / "keys")
    assert report["messages"] == 5
    assert "not in the capture" in doubts(report)


@pytest.mark.parametrize("suite", ["ECDHE-ECDSA-CHACHA20-POLY1305", None])
def test_any_other_protection_is_said_to_stay_closed(check, tmp_path, suite):
    frames = conversation(tmp_path, suite, 5061)
    report = check(frames, None, key_log=tmp_path / "keys")
    assert report["messages"] == 0
    assert "TLS 1.2 with AES-GCM" in doubts(report)
