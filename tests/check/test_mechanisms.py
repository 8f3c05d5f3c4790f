"""SIP digest, TLS, GIBA, NASS-IMS bundled authentication and roaming in a capture."""

import functools
import json
import re

import pytest

from imsreg._check import examine
from tests.support.captures import Editor, at_the_ue, doubts, found, frames_of
from tests.support.runs import run_into
from tests.support.security import MECHANISMS

REGISTER, UNAUTHORIZED, OK = b"REGISTER", b"SIP/2.0 401", b"SIP/2.0 200"
PASSWORD = "Circle Of Life"
MECHANISM_FAULTS = []


def scenario(mechanism, faults=(), **ue):
    """A registration, a subscription, a refresh at 10 s and a ping at 20 s."""
    access = "nass" if mechanism == "nass" else "cellular"
    alice = {"name": "alice", "security": [mechanism], "access": access, "password": PASSWORD}
    return {
        "duration": "25s",
        "ues": [alice | ue],
        "nats": [{"name": "home"}] if "nat" in ue else [],
        "events": [
            {"at": "10s", "do": "reregister", "node": "alice"},
            {"at": "20s", "do": "ping", "node": "alice"},
        ],
        "faults": list(faults),
    }


@pytest.fixture(scope="session")
def folder_of(tmp_path_factory):
    @functools.cache
    def run(text):
        return run_into(tmp_path_factory.mktemp("run"), json.loads(text)).folder

    return lambda *arguments, **options: run(json.dumps(scenario(*arguments, **options)))


@pytest.fixture
def judge(check):
    def judge(folder, frames=None, **options):
        frames = frames_of(folder / "capture.pcapng") if frames is None else frames
        options = {"password": PASSWORD, "key_log": folder / "wireshark/tls_keys.log"} | options
        return check(frames, None, **options)

    return judge


@pytest.mark.parametrize("mechanism", MECHANISMS[1:])
def test_the_mechanism_is_named_from_either_side_of_the_pcscf(folder_of, judge, mechanism):
    folder = folder_of(mechanism)
    frames = frames_of(folder / "capture.pcapng")
    access = at_the_ue(frames)
    for part in (frames, access, [frame for frame in frames if frame not in access]):
        report = judge(folder, part)
        (registration,) = report["registrations"]
        assert (registration["mechanism"], registration["outcome"]) == (mechanism, "registered")
        assert registration["digest_verified"] == mechanism.startswith("digest")
        assert found(report) == []
    assert doubts(judge(folder)) == ""


@pytest.mark.parametrize("mechanism", MECHANISMS[1:])
def test_missing_frames_give_no_finding(folder_of, judge, mechanism):
    folder = folder_of(mechanism)
    frames = frames_of(folder / "capture.pcapng")
    for at in range(0, len(frames), 2):
        for part in (frames[at:], frames[:at] + frames[at + 1 :], frames[:at] + frames[at + 9 :]):
            assert found(judge(folder, part)) == [], at


def test_another_password_is_no_finding_and_is_said_not_to_fit(folder_of, judge):
    folder = folder_of("digest")
    access = at_the_ue(frames_of(folder / "capture.pcapng"))
    for password, doubt in (("other", "another user's"), (None, "--password")):
        report = judge(folder, access, password=password)
        assert (found(report), report["registrations"][0]["digest_verified"]) == ([], False)
        assert doubt in doubts(report)


def test_the_files_hold_neither_the_password_nor_its_hash(folder_of, judge, tmp_path):
    folder = folder_of("digest")
    ha1 = re.search(r"Digest-HA1: (\w+)", (folder / "details.jsonl").read_text())[1]
    judge(folder, at_the_ue(frames_of(folder / "capture.pcapng")), out=tmp_path / "out")
    text = "".join(path.read_text() for path in (tmp_path / "out").glob("*.json*"))
    assert "The response is right" in text
    assert ha1 not in text and PASSWORD not in text


@pytest.mark.parametrize("ue", [{}, {"nat": "home", "link": {"mtu": 576}}], ids=["direct", "nat"])
def test_a_key_log_opens_every_message_in_tls(folder_of, tmp_path, ue):
    folder = folder_of("digest-tls", **ue)
    examine(folder / "capture.pcapng", out=tmp_path, key_log=folder / "wireshark/tls_keys.log")

    def in_tls(place):
        lines = map(json.loads, (place / "trace.jsonl").read_text().splitlines())
        sent = (line for line in lines if line["event"] == "send" and line.get("tls"))
        return [line["text"] for line in sent if line["protocol"] == "sip"]

    # The answer, SUBSCRIBE, NOTIFY, the refresh and the ping, each with its 200.
    assert len(in_tls(folder)) >= 10
    assert in_tls(tmp_path) == in_tls(folder)


def test_what_stays_closed_in_tls_is_said(folder_of, judge, tmp_path):
    folder = folder_of("digest-tls")
    frames = frames_of(folder / "capture.pcapng")
    line = (folder / "wireshark/tls_keys.log").read_text()
    (wrong := tmp_path / "wrong").write_text(line[:-97] + "0" * 96)
    (other := tmp_path / "other").write_text(f"CLIENT_RANDOM {'0' * 64} {'0' * 96}\n")
    late = [frame for frame in frames if frame.time > 9]
    for part, options, doubt in (
        (frames, {"key_log": None}, "--key-log"),
        (frames, {"key_log": other}, "--key-log"),
        (frames, {"key_log": wrong}, "do not verify"),
        (late, {}, "hellos"),
    ):
        report = judge(folder, part, **options)
        assert doubt in doubts(report)
        (registration,) = report["registrations"]
        assert (registration["mechanism"], registration["outcome"]) == ("digest-tls", "registered")
        assert found(report) == []


def test_a_key_log_that_cannot_serve_is_said_so(cli, folder_of, tmp_path):
    capture = str(folder_of("digest-tls") / "capture.pcapng")
    assert "cannot read the key log" in cli.refuses("check", capture, "--key-log", "nowhere")
    assert "not a key log" in cli.refuses("check", capture, "--key-log", str(tmp_path))
    assert "no CLIENT_RANDOM" in examine(capture, key_log=capture)["warnings"][0]


def fault(mechanism, rule, *consequences, faults=()):
    """The function gives the frame of the finding, or None if the run's `faults` cause it."""

    def add(function):
        case = (function, rule, consequences, mechanism, faults)
        MECHANISM_FAULTS.append(pytest.param(*case, id=function.__name__))
        return function

    return add


def edited(sender, receiver, match, skip=0, **change):
    places = {"from": sender, "to": receiver}
    return [{"do": "edit", **places, "match": match, "skip": skip, "times": 1, **change}]


def on_all_hops(edit, start, nth, pattern, replacement):
    """Changes the nth REGISTER, or its response, and gives the first frame that has it."""
    numbers = sorted(edit.find(start, vias=vias, nth=nth) for vias in (1, 2, 3))
    return min(edit.sub(number, pattern, replacement) for number in numbers)


def marked(edit, nth, value):
    return edit.sub(edit.find(REGISTER, vias=2, nth=nth), rb'protected="[\w-]+"', value)


@fault("digest", "wrong-integrity-protected")
def association_claimed_before_the_200(edit):
    return marked(edit, 1, b'protected="ip-assoc-yes"')


@fault("digest", "wrong-integrity-protected")
def tls_claimed_for_digest_in_clear(edit):
    return marked(edit, 1, b'protected="tls-pending"')


@fault("digest", "wrong-integrity-protected")
def ipsec_claimed_for_digest_in_clear(edit):
    return marked(edit, 2, b'protected="yes"')


@fault("digest-tls", "wrong-integrity-protected")
def tls_yes_before_the_200(edit):
    return marked(edit, 1, b'protected="tls-yes"')


@fault("digest-tls", "wrong-integrity-protected")
def address_association_claimed_in_tls(edit):
    return marked(edit, 2, b'protected="ip-assoc-yes"')


@fault("digest", "no-integrity-protected")
def answer_to_a_digest_challenge_unmarked(edit):
    return edit.sub(edit.find(REGISTER, vias=2, nth=1), rb', *integrity-protected="[\w-]+"', b"")


@fault("digest", "not-authenticated")
def wrong_digest_accepted(edit):
    on_all_hops(edit, REGISTER, 1, rb'response="\w+"', b'response="%s"' % (b"0" * 32))
    return edit.find(OK, vias=3)


@fault("digest", "wrong-response")
def wrong_digest_in_a_refresh_on_the_same_nonce(edit):
    return on_all_hops(edit, REGISTER, 2, rb'response="\w+"', b'response="%s"' % (b"0" * 32))


def replay(edit):
    answer = edit.header(edit.find(REGISTER, nth=1), b"Authorization")
    for vias in (1, 2, 3):
        edit.sub(edit.find(OK, vias=vias, nth=1), rb"(\nAuthentication-Info:[^\n]*)?", b"")
    return on_all_hops(edit, REGISTER, 2, rb'Digest username[^\r]*cnonce="\w+"', answer)


@fault("digest", "nonce-count-not-raised")
def refresh_repeats_the_answer(edit):
    return replay(edit)


@fault("digest", "not-authenticated", "nonce-count-not-raised")
def replay_accepted_without_an_association(edit):
    replay(edit)
    for vias in (2, 3):
        edit.sub(edit.find(REGISTER, vias=vias, nth=2), b"ip-assoc-yes", b"ip-assoc-pending")
    return edit.find(OK, vias=3, nth=1)


WRONG_PROOF = {"Authentication-Info": f'qop=auth, rspauth="{"0" * 32}"'}


@fault("digest", "wrong-rspauth", faults=edited("pcscf", "alice", {"status": 200}, set=WRONG_PROOF))
def rspauth_replaced(edit):
    return edit.find(OK)


@fault(
    "digest",
    "wrong-rspauth",
    faults=edited("scscf", "icscf", {"status": 200}, remove=["Authentication-Info"]),
)
def rspauth_left_out(edit):
    return edit.find(OK, vias=3)


@fault("digest", "outside-tls")
def tls_chosen_and_not_used(edit):
    edit.sub(edit.find(UNAUTHORIZED), b"\nTo:", b"\nSecurity-Server: tls;q=0.1\r\nTo:")
    return edit.find(REGISTER, nth=1)


@fault(
    "digest-tls",
    "security-verify-differs",
    faults=edited("alice", "pcscf", {"method": "REGISTER"}, 1, set={"Security-Verify": "digest"}),
)
def other_security_verify_in_tls(edit):
    return None


@fault("giba", "wrong-address-accepted")
def giba_from_another_address(edit):
    for vias in (2, 3):
        edit.sub(edit.find(REGISTER, vias=vias), rb"198\.18\.0\.1\b", b"198.18.0.9")
    return edit.find(OK, vias=3)


@fault("giba", "temporary-identity-used")
def temporary_identity_in_a_ping(edit):
    temporary = edit.header(edit.find(REGISTER), b"To")
    return edit.sub(edit.find(b"OPTIONS", b"OPTIONS"), rb"From: <[^>]*>", b"From: " + temporary)


@fault("giba", "header-not-added")
def giba_without_path(edit):
    return edit.sub(edit.find(REGISTER, vias=2), rb"\nPath:[^\n]*", b"")


@fault("nass", "wrong-line-accepted")
def another_line_accepted(edit):
    for vias in (2, 3):
        edit.sub(edit.find(REGISTER, vias=vias), b'location="', b'location="next-door-')
    return edit.find(OK, vias=3)


@fault(
    "giba",
    "charging-reaches-ue",
    faults=edited("pcscf", "alice", {"status": 200}, set={"P-Charging-Vector": "icid-value=1"}),
)
def charging_vector_in_the_200(edit):
    return edit.find(OK)


@fault(
    "digest-tls",
    "charging-reaches-ue",
    faults=edited(
        "pcscf", "alice", {"method": "NOTIFY"}, set={"P-Charging-Function-Addresses": "ccf=a"}
    ),
)
def charging_functions_in_a_notify_in_tls(edit):
    return None


@pytest.mark.parametrize(("inject", "rule", "others", "mechanism", "faults"), MECHANISM_FAULTS)
def test_a_fault_is_found(folder_of, judge, inject, rule, others, mechanism, faults):
    folder = folder_of(mechanism, faults)
    edit = Editor(frames_of(folder / "capture.pcapng"))
    frame = inject(edit)
    findings = found(judge(folder, edit.frames))
    ((at, name),) = (each for each in findings if each[1] not in others)
    assert (at, name) == (frame or at, rule)
    assert {name for _, name in findings} == {rule, *others}
