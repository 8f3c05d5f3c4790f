"""tshark and hashlib on SIP digest with TLS."""

import json
import os
import re
import subprocess
import sys
from dataclasses import replace

import pytest

from tests.support.details import details
from tests.support.runs import contents
from tests.support.sip_text import md5
from tests.support.tshark import fields

ALICE = {"name": "alice", "security": ["digest-tls"], "password": "Circle Of Life"}
BEHIND_A_NAT = {"duration": "130s", "nats": [{"name": "home"}], "ues": [ALICE | {"nat": "home"}]}


def values(run, profile, *names):
    frames = fields(run.folder / "capture.pcapng", names, "-Ytcp.port==5061", profile=profile)
    return [[value for frame in frames for value in frame[name]] for name in names]


@pytest.mark.parametrize("fabric", ["stack", "fast"])
def test_the_profile_opens_tls_on_both_sides_of_a_nat(simulate, tmp_path, fabric):
    run = simulate(BEHIND_A_NAT, {"fabric": fabric})
    cseqs, kinds, suites, names, malformed = values(
        run,
        run.folder / "wireshark",
        *("sip.CSeq", "tls.handshake.type", "tls.handshake.ciphersuite", "x509ce.dNSName"),
        "_ws.malformed",
    )
    sent = run.events("send", protocol="sip", tls=True)
    assert len(sent) >= 6 and not malformed
    ours = [re.search(r"CSeq: ([^\r]*)", line["text"])[1] for line in sent]
    assert sorted(cseqs) == sorted(2 * ours)
    # RFC 5246 7.3, without a client certificate (TS 33.203 O.2.1). 20 is Finished, once decrypted.
    assert sorted(map(int, kinds)) == sorted(2 * [1, 2, 11, 12, 14, 16, 20, 20])
    assert {int(suite, 0) for suite in suites} == {0xC02B}
    assert set(names) == {f"pcscf.{run.scenario['domain']}"}
    if fabric == "fast":
        bare = tmp_path / "bare"
        bare.mkdir()
        editcap = ["editcap", "--discard-all-secrets", run.folder / "capture.pcapng"]
        subprocess.run([*editcap, bare / "capture.pcapng"], check=True)
        assert values(replace(run, folder=bare), run.folder / "wireshark", "sip.CSeq") == [[]]


def test_the_bytes_depend_on_neither_the_folder_nor_the_processor(simulate, tmp_path):
    here = contents(simulate(BEHIND_A_NAT).folder)
    (tmp_path / "s.json").write_text(json.dumps(BEHIND_A_NAT))
    # A process of its own, in which Botan may use none of the processor's special instructions.
    plain = {"BOTAN_CLEAR_CPUID": "aesni,clmul,ssse3,sse2,avx2,bmi2,adx,sha,rdrand,armv8aes,neon"}
    code = "import imsreg; imsreg.run('s.json', out='there')"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=os.environ | plain, check=True)
    assert contents(tmp_path / "there") == here


def test_hashlib_agrees_with_the_digests_working(simulate):
    run = simulate({"duration": "3s", "ues": [ALICE]})
    shown = {
        line["title"]: {value["name"]: value["value"] for value in line["values"]}
        for line in details(run, "aka")
    }

    domain = run.scenario["domain"]
    ue = shown["The UE works out its response from the password"]
    ha1 = md5(f"alice@{domain}", domain, ALICE["password"])
    start = (ha1, ue["nonce"], "00000001", ue["cnonce"], "auth")
    assert (ue["HA1"], ue["response"]) == (ha1, md5(*start, md5("REGISTER", f"sip:{domain}")))
    assert shown["The S-CSCF finds the response right"]["expected response"] == ue["response"]
    proof = shown["The UE finds the network's proof right"]
    assert proof["expected rspauth"] == md5(*start, md5("", f"sip:{domain}"))
    secret = (run.folder / "wireshark/tls_keys.log").read_text().split()[2]
    for end in ("UE", "P-CSCF"):
        assert shown[f"The {end} keys its TLS session"]["master secret"] == secret
