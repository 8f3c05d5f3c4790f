"""Reading, rewriting and writing captures, with none of imsreg's code."""

import hmac
import re
import struct
from dataclasses import dataclass, replace

from scapy.layers.inet import IP, UDP

from imsreg._check import Card, examine
from tests.support.security import OP, K

CARD = Card.parse(K, OP)
ETHERNET, RAW, COOKED, COOKED_2 = 1, 101, 113, 276


@dataclass(frozen=True)
class Frame:
    time: float
    data: bytes


def scenario(algorithms="hmac-sha-1-96/null", faults=(), **ue):
    """A registration, a subscription, a re-authentication at 10 s and a ping at 20 s."""
    ipsec = {"algorithms": [algorithms]}
    alice = {"name": "alice", "usim": {"k": K, "op": OP}, "ipsec": ipsec, **ue}
    return {
        "duration": "25s",
        "ues": [alice],
        "nats": [{"name": "home"}] if "nat" in ue else [],
        "pcscfs": [{"name": "pcscf", "ipsec": ipsec}],
        "scscfs": [{"name": "scscf", "reauthenticate": "always"}],
        "events": [
            {"at": "10s", "do": "reregister", "node": "alice"},
            {"at": "20s", "do": "ping", "node": "alice"},
        ],
        "faults": list(faults),
    }


def frames_of(path):
    """Of the pcapng that a run writes."""
    data, at, frames = path.read_bytes(), 0, []
    while at < len(data):
        kind, size = struct.unpack_from(">II", data, at)
        if kind == 6:
            stamp, length = struct.unpack_from(">QI", data, at + 12)
            frames.append(Frame(stamp / 1e9, data[at + 28 : at + 28 + length]))
        at += size
    return frames


def pcap(frames, link_type=RAW, snap=262144):
    out = [struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, snap, link_type)]
    for frame in frames:
        seconds, micros = divmod(round(frame.time * 1e6), 10**6)
        kept = frame.data[:snap]
        out.append(struct.pack("<IIII", seconds, micros, len(kept), len(frame.data)) + kept)
    return b"".join(out)


def mapped(frames, function):
    """`function` gives a frame's new bytes, or a list of frames' bytes."""
    out = []
    for frame in frames:
        result = function(frame.data)
        out += [Frame(frame.time, bytes(d)) for d in (result if type(result) is list else [result])]
    return out


def at_the_ue(frames):
    """Those to or from the first REGISTER's source, in a capture of IPv4."""
    ue = next(frame.data[12:16] for frame in frames if b"REGISTER sip" in frame.data)
    return [frame for frame in frames if ue in (frame.data[12:16], frame.data[16:20])]


class Checker:
    def __init__(self, folder):
        self.path = folder / "checked.pcap"

    def __call__(self, capture, card=CARD, out=None, password=None, key_log=None, **options):
        self.path.write_bytes(capture if isinstance(capture, bytes) else pcap(capture, **options))
        return examine(self.path, card, out, password, key_log)


def found(report):
    return [(finding["frame"], finding["rule"]) for finding in report["findings"]]


def doubts(report):
    return " | ".join(f"{doubt['what']}: {doubt['why']}" for doubt in report["not_judged"])


class Editor:
    """For SIP over UDP and IPv4, in clear or in transport mode with hmac-sha-1-96 and no cipher.

    A frame is named by its number.
    """

    def __init__(self, frames):
        self.frames = list(frames)
        keys = re.findall(rb'ik="(\w+)"', b"".join(frame.data for frame in frames))
        self._keys = [bytes.fromhex(key.decode()) + bytes(4) for key in keys]

    def find(self, start, method=b"REGISTER", vias=1, nth=0):
        """The nth message that starts so."""
        return [
            number
            for number, frame in enumerate(self.frames, 1)
            if frame.data[9] in (17, 50)
            and (text := self.text(number)).startswith(start)
            and re.search(rb"CSeq: \d+ " + method, text)
            and len(re.findall(rb"SIP/2\.0/(UDP|TLS)", text)) == vias
        ][nth]

    def text(self, number):
        return self._udp(number)[8:]

    def header(self, number, name):
        return re.search(rb"\n" + name + rb": ([^\r]*)", self.text(number))[1]

    def ports(self, number):
        return struct.unpack_from(">HH", self._udp(number))

    def sequence(self, number):
        return struct.unpack_from(">I", self.frames[number - 1].data, 24)[0]

    def everywhere(self, pattern, replacement, where=b""):
        """In each message that has `where`."""
        numbers = [
            number
            for number, frame in enumerate(self.frames, 1)
            if frame.data[9] in (17, 50)
            and where in (text := self.text(number))
            and re.search(pattern, text)
        ]
        assert numbers
        for number in numbers:
            self.sub(number, pattern, replacement)

    def again(self, number, time):
        """Appends a copy as a new transaction, under the next sequence number of its SA."""
        data = self.frames[number - 1].data
        on_its_sa = [each for each in self.frames if each.data[12:24] == data[12:24]]
        self.frames.append(Frame(time, data))
        text = self.text(number).replace(b"z9hG4bK", b"z9hG4bKx")
        return self.send(len(self.frames), text=text, sequence=len(on_its_sa) + 1)

    def sub(self, number, pattern, replacement):
        text, count = re.subn(pattern, replacement, self.text(number))
        assert count
        return self.send(number, text=text)

    def send(self, number, text=None, ports=None, like=None, clear=False, sequence=None):
        """Sends it again, protected as frame `like` is, but under a sequence number of its own."""
        sport, dport = ports or self.ports(number)
        udp = UDP(sport=sport, dport=dport) / (text or self.text(number))
        model = self.frames[(like or number) - 1].data
        ip = IP(self.frames[number - 1].data[:20])
        ip.len, ip.chksum, ip.proto = None, None, 17
        data = bytes(ip / udp)
        if model[9] == 50 and not clear:
            key = next(key for key in self._keys if _icv(key, model[20:-12]) == model[-12:])
            padding = bytes(range(1, 1 + -(len(data) + 2) % 4))
            sequence = sequence or (1000 + number if like else self.sequence(number))
            esp = (
                model[20:24]
                + struct.pack(">I", sequence)
                + data[20:]
                + padding
                + bytes([len(padding), 17])
            )
            ip.proto = 50
            data = bytes(ip / (esp + _icv(key, esp)))
        self.frames[number - 1] = replace(self.frames[number - 1], data=data)
        return number

    def flip(self, number, at):
        data = bytearray(self.frames[number - 1].data)
        data[at] ^= 1
        self.frames[number - 1] = replace(self.frames[number - 1], data=bytes(data))
        return number

    def _udp(self, number):
        data = self.frames[number - 1].data
        return without_esp(data)[20:]


def without_esp(packet):
    """An IPv4 packet with null encryption in transport mode, as the kernel passes it on."""
    if packet[9] != 50:
        return packet
    inner = packet[28 : -14 - packet[-14]]
    size = struct.pack(">H", 20 + len(inner))
    return packet[:2] + size + packet[4:9] + packet[-13:-12] + packet[10:20] + inner


def _icv(key, data):
    return hmac.digest(key, data, "sha1")[:12]
