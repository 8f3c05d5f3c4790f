"""What tshark makes of a run's capture, and what it cannot be expected to read."""

import functools

from tests.support.shared import once
from tests.support.sip_text import header, mechanisms
from tests.support.tshark import fields

CHECKSUMS = ["ip.checksum.status", "udp.checksum.status", "tcp.checksum.status"]
SIP = ["sip.Call-ID", "sip.CSeq", "sip.Status-Code", "sip.Via"]
FIELDS = [
    *(
        "frame.number",
        "frame.time_epoch",
        "_ws.malformed",
        "_ws.expert.group",
        "_ws.expert.severity",
        "_ws.expert.message",
    ),
    *("esp.spi", "esp.icv_good", "diameter.cmd.code", "diameter.flags.request", "stun.type"),
    *("tcp.flags", "tcp.port"),
    *("frame.len", "ip.src", "ip.dst", "ip.ttl", "ipv6.src", "esp.sequence"),
    *("udp.srcport", "udp.dstport", "udp.length", "tcp.srcport", "tcp.seq_raw"),
    *CHECKSUMS,
    *SIP,
]


def dissect(capture, profile):
    checks = [f"-o{layer}.check_checksum:TRUE" for layer in ("ip", "udp", "tcp")]
    return fields(capture, FIELDS, *checks, profile=profile)


@functools.lru_cache(maxsize=1)
def _frames(folder):
    kept = folder.with_name(f"{folder.name}.frames")
    return once(kept, lambda: dissect(folder / "capture.pcapng", folder / "wireshark"))


def frames(run):
    """With nothing but the run's own profile. One start of tshark serves every judge."""
    return _frames(run.folder)


def uses_gmac(run):
    """tshark 4.0 has no AES-GMAC, which is left to scapy."""
    offers = (header(line["text"], "Security-Server") for line in run.events("send", status=401))
    return any(mechanisms(offer)[0].get("alg") == "aes-gmac" for offer in offers)


def under_replaced_keys(run):
    """401s on a temporary set. The next set has the same SPIs, and Wireshark one key for each."""
    kept = {(sa["ue"], sa["set"]) for sa in run.events("sa", state="established")}
    challenges = run.events("send", status=401)
    return [line for line in challenges if line["sa"] and (line["ue"], line["sa"]) not in kept]


def damaged(run):
    """The messages that the scenario itself corrupts, or gives a false length."""
    faults = run.scenario["faults"]
    return [
        line
        for line in run.events("fault")
        if line["do"] == "corrupt" or "Content-Length" in faults[line["index"]].get("set", {})
    ]
