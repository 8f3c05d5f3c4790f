"""tshark on the capture, with nothing but the run's own profile."""

from collections import Counter

import pytest

from tests.judges.cases import REGISTERED
from tests.judges.dissection import (
    CHECKSUMS,
    SIP,
    damaged,
    dissect,
    frames,
    under_replaced_keys,
    uses_gmac,
)
from tests.support.sip_text import header

BAD_CHECKSUM = "0"
# Wireshark's groups of findings: checksum, undecoded, malformed, protocol, decryption.
COMPLAINTS = {str(group << 24) for group in (0x01, 0x05, 0x07, 0x09, 0x0C)}
WARNING = 0x600000  # Below it are remarks, such as that ns-3's SYN has no MSS option.
DIAMETER_CODES = {"CE": "257", "UA": "300", "SA": "301", "MA": "303", "RT": "304"}
DIAMETER_CODES |= {"AC": "271", "LI": "302", "UD": "306"}


def on_the_wire(run, protocol):
    """The messages that the trace says were sent, but for those that never left their node."""

    def message(line):
        return tuple(line.get(key) for key in ("t", "node", "peer", "method", "status"))

    drops = run.events("drop", reason="node_down") + run.events("drop", reason="no_route")
    held_in = {message(line) for line in drops}
    return [line for line in run.events("send", protocol=protocol) if message(line) not in held_in]


def complains(frame):
    findings = zip(frame["_ws.expert.group"], frame["_ws.expert.severity"], strict=True)
    return any(group in COMPLAINTS and int(severity) >= WARNING for group, severity in findings)


def identify(text):
    status = text.split()[1] if text.startswith("SIP/") else None
    return header(text, "Call-ID"), header(text, "CSeq"), status, header(text, "Via")


def test_tshark_finds_every_packet_sound_and_every_message_of_the_trace(any_run):
    seen = frames(any_run)
    assert seen
    times = [float(frame["frame.time_epoch"][0]) for frame in seen]
    assert times == sorted(times)

    sip, diameter, unsound = Counter(), Counter(), []
    for frame in seen:
        if frame["sip.CSeq"]:
            call_id, cseq, status, vias = (frame[name] for name in SIP)
            sip[call_id[0], cseq[0], status[0] if status else None, ", ".join(vias)] += 1
        diameter.update(
            zip(frame["diameter.cmd.code"], frame["diameter.flags.request"], strict=True)
        )
        if (
            frame["_ws.malformed"]
            or complains(frame)
            or any(BAD_CHECKSUM in frame[name] for name in CHECKSUMS)
            or "0" in frame["esp.icv_good"]
        ):
            unsound.append(frame)
    # A corrupted message is captured once, or twice if it goes through a NAT.
    corrupted = len(damaged(any_run)) + len(under_replaced_keys(any_run))
    assert len(unsound) <= 2 * corrupted, str(unsound[0])

    sent, opaque = on_the_wire(any_run, "sip"), uses_gmac(any_run)
    readable = Counter(identify(line["text"]) for line in sent if not (opaque and line["sa"]))
    missing, invented = readable - sip, sip.keys() - {identify(line["text"]) for line in sent}
    assert missing.total() <= corrupted, str(missing)
    assert len(invented) <= corrupted, str(invented)
    cx = Counter(
        (DIAMETER_CODES[line["method"][:2]], str(int(line["method"].endswith("R"))))
        for line in on_the_wire(any_run, "diameter")
    )
    assert not cx - diameter


@pytest.mark.parametrize("name", [name for name in REGISTERED if "gmac" not in name])
def test_tshark_verifies_every_icv(run_named, name):
    protected = [frame for frame in frames(run_named(name)) if frame["esp.spi"]]
    assert protected
    for frame in protected:
        assert frame["esp.icv_good"] == ["1"], frame
        assert frame["sip.CSeq"] or frame["stun.type"], frame


def test_without_the_profile_the_protected_messages_are_hidden(run_named, tmp_path):
    run = run_named("hmac-sha-1-96+aes-cbc-direct")
    protected = [f for f in dissect(run.folder / "capture.pcapng", tmp_path) if f["esp.spi"]]
    assert protected
    assert not any(frame["sip.CSeq"] for frame in protected)
