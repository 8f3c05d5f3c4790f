import contextlib
import json
import os
import random
import signal
import struct
import subprocess
import sys
from operator import itemgetter

import pytest

from imsreg._errors import InputError
from tests.support.captures import Editor, Frame, found, pcap, scenario
from tests.support.runs import json_lines
from tests.support.security import OP, OPC, K

HANDSET_KEY = ["--key", "8baf473f2f8fd09487cccbd7097c6862", "--op", "1" * 32]


def lines_of(path):
    return json_lines(path.read_bytes())


def test_the_handset_registers_in_a_network_with_five_departures(cli, corpus):
    path = corpus / "captures/handset-ipsec.pcap"
    report = json.loads(cli("check", path, *HANDSET_KEY, "--json", status=1).stdout)
    (registration,) = report["registrations"]
    assert registration["impi"] == "001011234567893@ims.mnc001.mcc001.3gppnetwork.org"
    assert (registration["outcome"], registration["aka_verified"]) == ("registered", True)
    (sa_set,) = registration["sa_sets"]
    assert (sa_set["alg"], sa_set["ealg"], sa_set["icvs_verified"]) == ("hmac-md5-96", "null", 14)
    # Frames 3 and 22 also still have Security-Client, and no P-Charging-Vector.
    forwarded = ["no-integrity-protected", "agreement-forwarded", "header-not-added"]
    assert found(report) == [
        *((3, rule) for rule in forwarded),
        (12, "keys-reach-ue"),
        *((22, rule) for rule in forwarded),
        (35, "wrong-ports"),
        (38, "outside-sa"),
    ]
    assert [(doubt["frame"], "UAR" in doubt["why"]) for doubt in report["not_judged"]] == [
        (24, True)
    ]

    without_key = json.loads(cli("check", path, "--json", status=1).stdout)
    assert without_key["findings"] == report["findings"]
    assert not without_key["registrations"][0]["aka_verified"]


def test_missing_frames_add_nothing_to_the_handsets_findings(check, corpus):
    data, at, frames = (corpus / "captures/handset-ipsec.pcap").read_bytes(), 24, []
    while at < len(data):
        seconds, micros, size = struct.unpack_from("<III", data, at)
        frames.append(Frame(seconds + micros / 1e6, data[at + 32 : at + 16 + size]))
        at += 16 + size
    whole = set(found(check(frames, None)))
    for start in range(len(frames)):
        for end in range(start + 1, len(frames) + 1):
            blanked = (
                frames[:start] + [Frame(f.time, b"") for f in frames[start:end]] + frames[end:]
            )
            assert set(found(check(blanked, None))) <= whole, (start, end)


def test_a_correct_capture_exits_with_0_and_gives_the_runs_ladder(cli, simulate, tmp_path):
    run = simulate(scenario("hmac-sha-1-96/aes-cbc", nat="home"))
    capture = run.folder / "capture.pcapng"
    done = cli("check", capture, "--key", K.upper(), "--opc", OPC, "--out", "out")
    assert "alice@ims.example.org: registered, AKA verified" in done.stdout
    assert "No departure was found." in done.stdout
    assert "Never judged: timers" in done.stdout

    out = tmp_path / "out"
    printed = cli("check", capture, "--key", K, "--op", OP, "--json").stdout
    assert printed == (out / "check.json").read_text()

    def sends(lines):
        keys = (
            "node",
            "peer",
            "ue",
            "protocol",
            "method",
            "status",
            "result",
            "sa",
            "bytes",
            "text",
        )
        sent = [each for each in lines if each["event"] == "send" and "ue" in each]
        return [[each.get(key) for key in keys] for each in sorted(sent, key=itemgetter("node"))]

    trace = lines_of(out / "trace.jsonl")
    assert sends(trace) == sends(run.trace)
    details = lines_of(out / "details.jsonl")
    assert [each["line"] for each in details] == sorted(each["line"] for each in details)

    def layers(lines):
        return {each["frame"]: each["layers"] for each in lines if each["kind"] == "packet"}

    assert layers(details).items() <= layers(lines_of(run.folder / "details.jsonl")).items()
    assert {each["role"] for each in details if each["kind"] == "node"} >= {"ue", "nat", "hss"}
    assert any(value["name"] == "RES" for each in details for value in each.get("values", []))
    assert not any(secret in (out / "details.jsonl").read_text() for secret in (K, OP, OPC))
    assert (out / "report.html").stat().st_size


def test_text_from_packets_stays_text(cli, captured, tmp_path):
    edit = Editor(captured())
    edit.sub(edit.find(b"REGISTER"), b'username="alice', b'username="\x1b[2J\xff[bold]')
    (tmp_path / "c").write_bytes(pcap(edit.frames))
    printed = cli("check", "c", status=1).stdout
    assert "\\x1b[2J\ufffd[bold]" in printed
    assert "other-identity" in printed


def test_bad_input_gets_one_line_and_leaves_no_folder(cli, tmp_path):
    (tmp_path / "c").write_text("hello, world")
    assert "c is not a pcap" in cli.refuses("check", "c", "--out", "out")
    assert not (tmp_path / "out").exists()
    assert "No such file" in cli.refuses("check", "absent")
    assert "folder" in cli.refuses("check", ".")
    assert "--op or --opc" in cli.refuses("check", "c", "--key", K)
    assert "not both" in cli.refuses("check", "c", "--key", K, "--op", OP, "--opc", OP)
    line = cli.refuses("check", "c", "--key", K[1:], "--op", OP)
    assert "--key takes 32 hex digits" in line
    assert K[1:] not in line


def test_a_runs_files_are_left_alone(cli, simulate):
    run = simulate(scenario())
    before = (run.folder / "trace.jsonl").read_bytes()
    line = cli.refuses("check", run.folder / "capture.pcapng", "--out", run.folder)
    assert "trace.jsonl belongs to a run" in line
    assert (run.folder / "trace.jsonl").read_bytes() == before


def test_ctrl_c_ends_the_wait_for_a_pipe(cli, captured, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    process = cli.start("check", "pipe", "--out", "out")
    with (tmp_path / "pipe").open("wb") as pipe:
        pipe.write(pcap(captured() * 10))  # More than a pipe holds, so the reading has begun.
        pipe.flush()
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"transport": "tcp", "nat": "home"},
        {"ip": 6, "link": {"mtu": 1280}, "register_size": 1700},
    ],
    ids=["udp", "tcp", "ipv6"],
)
def test_no_mutation_does_harm(simulate, captured, check, tmp_path, options):
    whole = (simulate(scenario(**options)).folder / "capture.pcapng").read_bytes()
    frames, draw = captured(**options), random.Random(str(options))

    def mutated(data, reach):
        data = bytearray(data)
        at = draw.randrange(min(reach, len(data)))
        pieces = [
            b"",
            b"\0",
            b"\xff\xff",
            b"\r\n",
            b'"',
            b",",
            b";",
            draw.randbytes(4),
            data[at // 2 : at],
        ]
        piece = draw.choice(pieces)
        data[at : at + draw.choice([len(piece), len(piece), 1, 9])] = piece
        return bytes(data)

    for turn in range(300):
        capture = [
            Frame(each.time, mutated(each.data, draw.choice([64, 2000])))
            if draw.random() < 0.2
            else each
            for each in frames
        ]
        report = check(capture, out=tmp_path / "out" if turn % 15 == 0 else None)
        assert all(1 <= frame <= len(capture) for frame, _ in found(report))
        with contextlib.suppress(InputError):
            check(mutated(whole, draw.choice([200, len(whole)])))


def test_memory_does_not_grow_with_the_capture():
    """Each packet begins something that never ends: a fragmented packet, a stream or a REGISTER."""
    program = """if True:
        import json, os, re, struct, sys, threading
        from imsreg._check import examine

        def packets(n):
            ends = struct.pack(">II", n + 1, 1)
            def ip(protocol, flags):
                return struct.pack(">HHHHBBH", 0x4500, 0, 1, flags, 64, protocol, 0) + ends
            text = b"REGISTER sip:a SIP/2.0\\r\\nv: SIP/2.0/UDP a\\r\\nCSeq: 1 REGISTER\\r\\n"
            text += b"i: %d\\r\\nt: <sip:%d@a>\\r\\nSecurity-Client: %s\\r\\n" % (n, n, b"x" * 4000)
            text += b'Authorization: Digest algorithm=AKAv1-MD5, nonce="%042dA="\\r\\n' % n
            yield ip(17, 0x2000 | 8000) + bytes(8)
            yield ip(6, 0) + struct.pack(">HHIIHHI", 1, 2, 0, 0, 0x5010, 0, 0) + text
            yield ip(17, 0) + struct.pack(">HHHH", 1, 2, 10 + len(text), 0) + text + b"\\r\\n"

        def write(pipe):
            with open(pipe, "wb") as file:
                file.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101))
                for n in range(20_000):
                    for packet in packets(n):
                        file.write(struct.pack("<IIII", 0, 0, len(packet), len(packet)) + packet)

        out, into = os.pipe()
        threading.Thread(target=write, args=[into]).start()
        report = examine(f"/dev/fd/{out}")
        peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
        print(json.dumps([peak, report["frames"], report["warnings"], report["not_judged"]]))
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    peak, frames, warnings, doubts = json.loads(done.stdout)
    assert frames == 60_000
    assert peak < 300  # Megabytes. To keep it all would take 1,400.
    assert any("10000 more were judged" in warning for warning in warnings)
    assert any("too many challenges" in warning for warning in warnings)
    assert any("too many were under way" in doubt["why"] for doubt in doubts)
