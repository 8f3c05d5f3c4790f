"""Opens a capture's ESP with scapy, knowing only what went in clear and the AKA keys."""

import hmac
from dataclasses import dataclass
from itertools import permutations, product

from scapy.layers.inet import IP, UDP, defragment
from scapy.layers.ipsec import ESP, SecurityAssociation
from scapy.utils import RawPcapNgReader

from tests.support.sip_text import auth_parameters, header, mechanisms, transaction

_ESP = 50
_ENCAPSULATION_PORT = 4500


@dataclass(frozen=True)
class Association:
    sa: SecurityAssociation
    suite: str
    ports: tuple  # Source and destination.
    to_server: bool
    tunnel: bool


def transforms(alg, ealg, ck, ik):
    """TS 33.203 annex I, as scapy's arguments."""

    def salt(fc, text):
        return hmac.digest(ck + ik, bytes([fc]) + text + len(text).to_bytes(2), "sha256")[-4:]

    if alg == "aes-gmac":
        return {"crypt_algo": "AES-NULL-GMAC", "crypt_key": ik + salt(0x58, b"AES_GMAC_SALT")}
    if ealg == "aes-gcm":
        return {"crypt_algo": "AES-GCM", "crypt_key": ck + salt(0x59, b"AES_GCM_SALT")}
    auth = {"hmac-sha-1-96": ("HMAC-SHA1-96", ik + bytes(4)), "hmac-md5-96": ("HMAC-MD5-96", ik)}
    crypt = {
        "aes-cbc": ("AES-CBC", ck),
        "des-ede3-cbc": ("3DES", ck + ck[:8]),
        "null": ("NULL", b""),
    }
    names = ("auth_algo", "auth_key", "crypt_algo", "crypt_key")
    return dict(zip(names, (*auth[alg], *crypt[ealg]), strict=True))


def negotiated(run, keys_of):
    """The four SAs of each set (TS 33.203 7.1), by SPI. keys_of(nonce) is CK, IK."""
    offers = {
        transaction(line["text"]): mechanisms(header(line["text"], "Security-Client"))[0]
        for line in run.events("send", node="alice", method="REGISTER")
    }
    found = {}
    for line in run.events("send", node="pcscf", status=401):
        text = line["text"]
        ue, pcscf = offers[transaction(text)], mechanisms(header(text, "Security-Server"))[0]
        alg, ealg = pcscf["alg"], pcscf.get("ealg", "null")
        keys = keys_of(auth_parameters(header(text, "WWW-Authenticate"))["nonce"])
        tunnel = pcscf.get("mod") == "UDP-enc-tun"
        ends, sides = permutations((ue, pcscf)), permutations("cs")
        for (sender, receiver), (source, destination) in product(ends, sides):
            spi = int(receiver[f"spi-{destination}"])
            sa = SecurityAssociation(
                ESP, spi, tunnel_header=IP() if tunnel else None, **transforms(alg, ealg, *keys)
            )
            ports = int(sender[f"port-{source}"]), int(receiver[f"port-{destination}"])
            found[spi] = Association(sa, f"{alg}/{ealg}", ports, destination == "s", tunnel)
    return found


def esp_packets(run):
    """The bytes of each ESP packet, and the IP packet that carried them."""
    with RawPcapNgReader(str(run.folder / "capture.pcapng")) as reader:
        packets = [IP(data) for data, _ in reader]
    for packet in _reassembled(packets):
        payload = bytes(packet)[4 * packet.ihl :]
        if packet.proto == _ESP:
            yield payload, packet
        elif UDP in packet and _ENCAPSULATION_PORT in (packet.sport, packet.dport):
            yield payload[8:], packet


def _reassembled(packets):
    """A NAT repeats a fragment under the same identification, so the hops are taken apart."""
    for ttl in {packet.ttl for packet in packets}:
        yield from defragment([packet for packet in packets if packet.ttl == ttl])


def decrypt(data, carrier, association):
    """Gives the IP packet inside. Raises IPSecIntegrityError if the ICV is wrong."""
    packet = IP(bytes(IP(src=carrier.src, dst=carrier.dst, proto=_ESP) / data))
    return IP(bytes(association.sa.decrypt(packet)))
