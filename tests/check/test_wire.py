"""Files, link layers, tunnels and streams. Scapy and Wireshark's tools make the captures."""

import gzip
import json
import random
import struct
import subprocess

import pytest
from scapy.contrib.gtp import GTP_U_Header, GTPPDUSessionContainer
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import ICMP, IP, TCP, UDP, fragment
from scapy.layers.inet6 import IPv6, IPv6ExtHdrDestOpt, IPv6ExtHdrHopByHop
from scapy.layers.l2 import GRE, CookedLinux, CookedLinuxV2, Dot1AD, Dot1Q, Ether
from scapy.layers.ppp import PPPoE
from scapy.layers.sctp import SCTP, SCTPChunkData, SCTPChunkSACK
from scapy.layers.vxlan import VXLAN
from scapy.packet import Raw

from imsreg._errors import InputError
from tests.support.captures import (
    COOKED,
    COOKED_2,
    ETHERNET,
    RAW,
    Editor,
    Frame,
    doubts,
    found,
    mapped,
    pcap,
)
from tests.support.tshark import tshark


# Every address is given, or Scapy would look for it on the network.
def ether(**fields):
    return Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02", **fields)


def outer(**fields):
    return IP(src="192.0.2.1", dst="192.0.2.2", **fields)


def outer6():
    return IPv6(src="2001:db8::1", dst="2001:db8::2")


def gtp(**fields):
    return UDP(sport=2152, dport=2152) / GTP_U_Header(teid=7, gtp_type=255, **fields)


def offloaded(data):
    """With no checksum, and in TCP no length."""
    return data[:2] + (b"\0\0" if data[9] == 6 else data[2:4]) + data[4:10] + b"\0\0" + data[12:]


def fragmented(data, size):
    """Without Scapy's reading what is inside."""
    packet = IP(data[:20]) / Raw(data[20:])
    packet.len = packet.chksum = None
    return fragment(packet, size)


WRAPPINGS = {
    "ethernet with padding": (ETHERNET, lambda d: ether(type=0x800) / (d + bytes(10))),
    "vlan": (ETHERNET, lambda d: ether() / Dot1Q(type=0x800) / d),
    "two vlans": (ETHERNET, lambda d: ether() / Dot1AD() / Dot1Q(type=0x800) / d),
    "mpls": (ETHERNET, lambda d: ether() / MPLS(s=0) / MPLS(s=1) / d),
    "pppoe": (ETHERNET, lambda d: ether() / PPPoE() / (b"\x00\x21" + d)),
    "cooked": (COOKED, lambda d: CookedLinux(proto=0x800) / d),
    "cooked 2": (COOKED_2, lambda d: CookedLinuxV2(proto=0x800) / d),
    "loopback": (0, lambda d: b"\2\0\0\0" + d),
    "raw ipv4": (228, lambda d: d),
    "offload": (RAW, offloaded),
    "gtp-u": (RAW, lambda d: outer() / gtp() / d),
    "gtp-u with a sequence number": (RAW, lambda d: outer() / gtp(S=1, seq=9) / d),
    "gtp-u of 5g": (
        RAW,
        lambda d: outer() / gtp(E=1, next_ex=0x85) / GTPPDUSessionContainer(QFI=5) / d,
    ),
    "gtp-u in ipv6 with extensions": (
        229,
        lambda d: outer6() / IPv6ExtHdrHopByHop() / IPv6ExtHdrDestOpt() / gtp() / d,
    ),
    "gtp-u in fragments": (RAW, lambda d: fragmented(bytes(outer() / gtp() / d), 400)),
    "vxlan": (RAW, lambda d: outer() / UDP(dport=4789) / VXLAN(flags=8) / ether(type=0x800) / d),
    "gre": (RAW, lambda d: outer() / GRE(key_present=1, proto=0x800) / d),
    "ip in ip": (RAW, lambda d: outer(proto=4) / d),
    "fragments backwards": (RAW, lambda d: fragmented(d, 256)[::-1]),
    "fragments twice": (RAW, lambda d: [f for f in fragmented(d, 512) for _ in range(2)]),
    "fragments split anew": (
        RAW,
        lambda d: fragmented(d, 512)[:1] + fragmented(d, 200)[1:] + fragmented(d, 200)[:1],
    ),
    "three points": (RAW, lambda d: [outer() / gtp() / d, outer6() / gtp() / d, d]),
    "quoted by icmp": (RAW, lambda d: [d, outer() / ICMP(type=3, code=3) / d]),
}


def essence(report):
    (registration,) = report["registrations"]
    sets = [{**each, "frame": 0} for each in registration["sa_sets"]]
    return report["messages"], {**registration, "frame": 0, "sa_sets": sets}


@pytest.mark.parametrize("name", WRAPPINGS)
def test_a_wrapping_changes_nothing(captured, check, name):
    link_type, wrap = WRAPPINGS[name]
    frames = captured("hmac-sha-1-96/aes-cbc")
    report = check(mapped(frames, wrap), link_type=link_type)
    assert (found(report), doubts(report)) == ([], "")
    assert essence(report) == essence(check(frames))
    assert report["registrations"][0]["aka_verified"]


def test_unrelated_traffic_changes_nothing(captured, check):
    draw = random.Random(1)

    def with_noise(data):
        noise = draw.randbytes(draw.randrange(200))
        kind = draw.choice(
            [UDP(dport=5060), UDP(dport=2152), TCP(seq=draw.getrandbits(32), flags="A")]
        )
        return [outer() / kind / noise, noise, data]

    assert essence(check(mapped(captured(), with_noise))) == essence(check(captured()))


def test_elements_on_one_address_are_told_apart(captured, check, tmp_path):
    frames = captured()
    edit = Editor(frames)
    pcscf, icscf = (frames[edit.find(b"REGISTER", vias=2) - 1].data[at : at + 4] for at in (12, 16))
    scscf = frames[edit.find(b"REGISTER", vias=3) - 1].data[16:20]

    def moved(data):
        data = bytearray(data)
        for address_at, port_at in ((12, 20), (16, 22)):
            port = {icscf: 4060, scscf: 6060}.get(bytes(data[address_at : address_at + 4]))
            if port:
                struct.pack_into(">H", data, port_at, port)
                data[address_at : address_at + 4] = pcscf
        return bytes(data)

    def arrows(capture, name):
        assert found(check(capture, out=tmp_path / name)) == []
        lines = map(json.loads, (tmp_path / name / "trace.jsonl").read_text().splitlines())
        return [(line["node"], line["peer"]) for line in lines if line["event"] == "send"]

    apart = arrows(frames, "apart")
    assert {node for node, _ in apart} == {"alice", "pcscf", "icscf", "scscf", "hss"}
    assert arrows(mapped(frames, moved), "together") == apart


def message(number):
    return (
        f"OPTIONS sip:b SIP/2.0\r\nVia: SIP/2.0/TCP a;branch=z9hG4bK{number}\r\nCall-ID: c\r\n"
        f"CSeq: {number} OPTIONS\r\nContent-Length: 5\r\n\r\nhello"
    ).encode()


STREAM = b"".join(map(message, range(100, 110)))
SIZE = len(message(100))
START = 2**32 - 300  # The sequence numbers wrap round.


def segments(size):
    return [(at, STREAM[at : at + size]) for at in range(0, len(STREAM), size)]


def tcp_frames(pieces, syn=True):
    header = bytes(outer() / TCP(sport=40000, dport=7777, flags="A"))
    packets = [bytes(outer() / TCP(sport=40000, dport=7777, seq=START - 1, flags="S"))] * syn
    for at, data in pieces:
        sequence = struct.pack(">I", (START + at) % 2**32)
        packets.append(offloaded(header[:24] + sequence + header[28:] + data))
    return [Frame(n / 1000, packet) for n, packet in enumerate(packets)]


@pytest.mark.parametrize("size", [1, 7, 50, SIZE, 3 * SIZE + 9])
def test_tcp_is_put_in_order(check, size):
    pieces = segments(size)
    swapped = [pieces[n ^ 1] if n ^ 1 < len(pieces) else pieces[n] for n in range(len(pieces))]
    again = sorted(pieces + segments(size + 5))
    for order in (pieces, swapped, again):
        report = check(tcp_frames(order))
        assert (report["messages"], doubts(report)) == (10, "")


def test_tcp_loses_only_the_messages_that_a_gap_touches(check):
    pieces = segments(50)
    for n, (at, data) in enumerate(pieces):
        touched = (at + len(data) - 1) // SIZE - at // SIZE + 1
        report = check(tcp_frames(pieces[:n] + pieces[n + 1 :]))
        assert report["messages"] == 10 - touched, n
        assert "not in the capture" in doubts(report), n
        assert check(tcp_frames(pieces[n:], syn=False))["messages"] == (len(STREAM) - at) // SIZE


def test_another_protocol_that_quotes_sip_is_left_alone(check):
    assert check(tcp_frames([(0, b"POST /log HTTP/1.1\r\n\r\n" + STREAM)]))["messages"] == 0


def test_diameter_is_read_from_sctp(captured, check):
    numbers = iter(range(10**6))

    def over_sctp(data):
        if data[9] != 6:
            return data
        ip = IP(data)
        payload = data[20 + 4 * (data[32] >> 4) :]
        pieces = [payload[at : at + 200] for at in range(0, len(payload), 200)]
        return [
            IP(src=ip.src, dst=ip.dst)
            / SCTP(sport=ip.sport, dport=ip.dport, chksum=0)
            / SCTPChunkSACK()
            / SCTPChunkData(
                tsn=next(numbers), beginning=n == 0, ending=n == len(pieces) - 1, data=piece
            )
            for n, piece in enumerate(pieces)
        ]

    frames = [frame for frame in captured() if frame.time < 10]
    report = check(mapped(frames, over_sctp), None)
    assert essence(report) == essence(check(frames, None))
    assert "response" not in doubts(report)


def test_a_short_snap_length_is_named(captured, check):
    for snap in (60, 96, 400):
        report = check(captured(), snap=snap)
        assert found(report) == []
        assert "snap length" in doubts(report)


def test_interfaces_of_different_kinds_keep_wiresharks_frame_numbers(captured, check, tmp_path):
    edit = Editor([Frame(each.time + n * 1e-6, each.data) for n, each in enumerate(captured())])
    edit.sub(edit.find(b"SIP/2.0 401"), b"Digest ", b'Digest ck="c0ffee", ')
    frames = edit.frames
    (tmp_path / "a").write_bytes(pcap(frames[::2], snap=9000))
    (tmp_path / "b").write_bytes(pcap(mapped(frames[1::2], WRAPPINGS["cooked"][1]), COOKED))
    (tmp_path / "c").write_bytes(pcap([Frame(0.5, bytes(40))], 105))
    subprocess.run(["mergecap", "-a", "-w", "all", "c", "b", "a"], cwd=tmp_path, check=True)
    merged = (tmp_path / "all").read_bytes()
    custom = struct.pack("<IIII", 0xBAD, 20, 32473, 0) + struct.pack("<I", 20)
    first = merged.index(struct.pack("<I", 6) + struct.pack("<I", 72))
    report = check(merged[:first] + custom + merged[first:])
    number = int(tshark(check.path, '-Yframe contains "c0ffee"', "-Tfields", "-eframe.number"))
    assert found(report) == [(number, "keys-reach-ue")]
    assert essence(report) == essence(check(frames))
    assert "link type" in doubts(report)


@pytest.mark.parametrize("kind", ["pcap", "nsecpcap", "pcapng"])
def test_a_truncated_file_gives_what_it_holds(captured, check, tmp_path, kind):
    frames = captured()
    (tmp_path / "a").write_bytes(pcap(frames))
    subprocess.run(["editcap", "-F", kind, "a", "b"], cwd=tmp_path, check=True)
    whole = (tmp_path / "b").read_bytes()
    report = check(whole[: whole.index(frames[-1].data) + 10])
    assert report["frames"] == len(frames) - 1
    assert report["registrations"][0]["outcome"] == "registered"
    (warning,) = report["warnings"]
    assert f"truncated in frame {len(frames)}" in warning
    with pytest.raises(InputError, match="ends before its first frame"):
        check(whole[:20])


@pytest.mark.parametrize(
    ("data", "complaint"),
    [
        (b"", "is empty"),
        (b"ab", "is not a pcap or pcapng file"),
        (b'{"duration": "1min", "ues": [{"name": "alice"}]}', "is not a pcap or pcapng file"),
        (gzip.compress(pcap([]), mtime=0), "is compressed"),
        (pcap([Frame(0, bytes(40))], 105), "has link type 105"),
    ],
    ids=["empty", "short", "json", "gzip", "wifi"],
)
def test_a_foreign_file_is_refused(check, data, complaint):
    with pytest.raises(InputError, match=f"checked.pcap {complaint}"):
        check(data)
