"""Sofia-SIP on every SIP message that a node sends."""

import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def sofia(tmp_path_factory):
    """sofia(texts) gives a verdict for each."""
    program = tmp_path_factory.mktemp("sofia") / "parse"
    flags = subprocess.check_output(["pkgconf", "--cflags", "--libs", "sofia-sip-ua"], text=True)
    source = Path(__file__).with_name("sofia_parse.c")
    subprocess.run(["gcc", source, "-o", program, *flags.split()], check=True)

    def parse(texts):
        framed = b"".join(b"%d\n%s" % (len(text.encode()), text.encode()) for text in texts)
        return subprocess.check_output([program], input=framed).decode().splitlines()

    return parse


def test_sofia_parses_every_message(sofia, any_run):
    # What a scenario's own edit writes into a header is not ours to answer for.
    edits = [fault.get("set") or {} for fault in any_run.scenario["faults"]]
    foreign = [f": {value}\r\n" for edit in edits for value in edit.values()]
    texts = [line["text"] for line in any_run.events("send", protocol="sip")]
    assert texts
    for text, verdict in zip(texts, sofia(texts), strict=True):
        assert verdict == "ok" or any(value in text for value in foreign), f"{verdict}:\n{text}"


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ("CSeq: ", "CSeq: x"),
        ("Security-Client: ", "Security-Client: ;;<"),
        ("Call-ID: ", "X-Call-ID: "),
        ("REGISTER sip:", "REGISTER  : "),
    ],
)
def test_sofia_notices_damage(sofia, run_named, good, bad):
    text = run_named("lost-200-direct").events("send", method="REGISTER")[0]["text"]
    first, second = sofia([text, text.replace(good, bad)])
    assert first == "ok" != second
