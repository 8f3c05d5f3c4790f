"""A correct run gives no finding, whatever is missing from its capture."""

import json
import random
import re

import pytest

from tests.support.captures import (
    Editor,
    Frame,
    at_the_ue,
    doubts,
    found,
    frames_of,
    mapped,
    without_esp,
)
from tests.support.runs import SHIPPED, shipped_name
from tests.support.security import OP, SUITES, K

AES = "hmac-sha-1-96/aes-cbc"
VARIANTS = {
    "null": {},
    "aes": {"algorithms": AES},
    "tcp": {"transport": "tcp", "link": {"mtu": 576}},
    "nat": {"nat": "home", "link": {"mtu": 576}},
    "nat-tcp-aes": {"nat": "home", "transport": "tcp", "algorithms": AES},
    "ipv6": {"ip": 6, "link": {"mtu": 1280}, "register_size": 1700},
}
OF_OTHER_RULES = {"no-security-client", "not-refused"}


def is_small_and_unedited(path):
    text = path.read_text()
    return '"edit"' not in text and path.parent.name not in ("storms", "rules")


@pytest.mark.parametrize("path", list(filter(is_small_and_unedited, SHIPPED)), ids=shipped_name)
def test_a_shipped_scenario_gives_no_finding(shipped, check, path):
    run = shipped(path)
    key_log = run.folder / "wireshark/tls_keys.log" if run.events("send", tls=True) else None
    report = check((run.folder / "capture.pcapng").read_bytes(), None, key_log=key_log)
    # Under other rules than the standard's a run may depart from it, but only as those rules do.
    excused = OF_OTHER_RULES if '"rules":' in path.read_text() else set()
    assert [each for each in found(report) if each[1] not in excused] == []
    assert report["warnings"] == []
    assert "ESP packets" not in doubts(report)
    assert "TLS" not in doubts(report)
    accepted = {
        re.search(r"\nTo: <([^>]*)", line["text"])[1]
        for line in run.events("recv", method="REGISTER", status=200)
        if line["node"] == line["ue"]
    }
    named = {each["impu"] for each in report["registrations"] if each["mechanism"] != "unknown"}
    assert accepted <= named


def test_the_draft_rules_depart_from_the_standard(simulate, check):
    run = simulate({"duration": "5s", "rules": "draft", "ues": [{"name": "alice"}]})
    report = check(frames_of(run.folder / "capture.pcapng"), None)
    assert [rule for _, rule in found(report)] == ["no-security-client", "not-refused"]
    assert report["registrations"][0]["outcome"] == "registered"


@pytest.mark.parametrize("nat", [{}, {"nat": "home"}], ids=["trans", "tunnel"])
@pytest.mark.parametrize("suite", SUITES)
def test_each_suite_opens_with_the_networks_keys_or_the_cards(captured, check, suite, nat):
    frames = captured(suite, **nat)
    access = at_the_ue(frames)
    # One packet each way for: the answer, SUBSCRIBE, NOTIFY, the refresh, its answer, the ping.
    for report in (check(frames, None), check(access)):
        (registration,) = report["registrations"]
        sets = registration["sa_sets"]
        assert (registration["outcome"], found(report)) == ("registered", [])
        assert [f"{each['alg']}/{each['ealg']}" for each in sets] == [suite] * 2
        assert {each["mode"] for each in sets} == {"UDP-enc-tun" if nat else "trans"}
        assert sum(each["icvs_verified"] for each in sets) >= 12
        assert not any(each["icvs_failed"] or each["icvs_unchecked"] for each in sets)
    assert check(access)["registrations"][0]["aka_verified"]

    blind = check(access, None)
    readable = suite.endswith("/null")
    assert blind["registrations"][0]["outcome"] == ("registered" if readable else "incomplete")
    assert ("they are encrypted" in doubts(blind)) != readable
    assert found(blind) == []


@pytest.mark.parametrize("variant", VARIANTS)
def test_missing_frames_give_no_finding(captured, check, variant):
    frames = captured(**VARIANTS[variant])
    whole = check(frames)
    assert (found(whole), doubts(whole)) == ([], "")
    draw = random.Random(variant)
    for at in range(len(frames)):
        some = [frame for frame in frames if draw.random() < 0.8]
        gap = frames[:at] + frames[at + draw.randrange(2, 20) :]
        parts = [frames[:at], frames[at:], frames[:at] + frames[at + 1 :], some, gap]
        for index, part in enumerate(parts):
            assert found(check(part)) == [], (at, index)
        if variant != "ipv6" and any(b"REGISTER sip" in frame.data for frame in some[:20]):
            assert found(check(at_the_ue(some), None)) == [], at


@pytest.mark.parametrize("transport", ["udp", "tcp"])
@pytest.mark.parametrize("order", [1, -1], ids=["after", "before"])
def test_the_kernels_clear_copies_are_not_messages_outside_the_sas(
    captured, check, transport, order
):
    frames = captured(transport=transport)
    both = mapped(
        frames, lambda data: [data, without_esp(data)][::order] if data[9] == 50 else data
    )
    report = check(both)
    assert (found(report), doubts(report)) == ([], "")
    assert report["messages"] == check(frames)["messages"]
    for at in range(len(both)):
        assert found(check(both[:at] + both[at + 1 :])) == [], at
        assert found(check(both[:at])) == [], at


def test_a_capture_of_decrypted_packets_alone_is_followed_but_not_judged(captured, check):
    report = check(mapped(captured(), without_esp))
    assert found(report) == []
    assert report["registrations"][0]["outcome"] == "registered"
    assert "after decryption" in doubts(report)


def test_a_decrypted_uplink_beside_esp_downlink_gives_no_finding(captured, check):
    frames = at_the_ue(captured())
    ue = frames[0].data[12:16]
    frames = mapped(frames, lambda data: without_esp(data) if data[12:16] == ue else data)
    for start in range(len(frames)):
        for end in range(start, len(frames)):
            assert found(check(frames[start : end + 1])) == [], (start, end)


def test_a_clear_200_is_a_finding_even_as_the_last_frame(captured, check):
    edit = Editor(captured())
    number = edit.send(edit.find(b"SIP/2.0 200"), clear=True)
    assert found(check(edit.frames[:number])) == [(number, "outside-sa")]


def test_clear_traffic_after_a_gap_may_follow_a_registration_without_sas(captured, check):
    edit = Editor(captured())
    number = edit.again(edit.find(b"OPTIONS", b"OPTIONS"), 1500)
    edit.send(number, ports=(5060, 5060), clear=True)
    report = check(edit.frames)
    assert found(report) == []
    assert "may have registered without them" in doubts(report)


def test_a_resynchronisation_verifies_under_the_cards_key(captured, check):
    frames = captured(
        usim={"k": K, "op": OP, "sqn": "000000100000"}, subscription={"sqn": "0" * 12}
    )
    assert any(b"auts=" in frame.data for frame in frames)
    for report in (check(frames), check(at_the_ue(frames))):
        assert (found(report), report["registrations"][0]["aka_verified"]) == ([], True)


def test_frames_are_taken_in_the_order_of_their_times(captured, check):
    frames = [Frame(each.time + n * 1e-6, each.data) for n, each in enumerate(captured(AES))]
    access = at_the_ue(frames)
    report = check(access + [frame for frame in frames if frame not in access], None)
    assert report["messages"] == check(frames)["messages"]
    assert report["registrations"][0]["outcome"] == "registered"


@pytest.mark.parametrize("variant", ["null", "nat-tcp-aes"])
def test_clocks_that_disagree_give_no_finding(captured, check, variant):
    frames = captured(**VARIANTS[variant])
    access = set(at_the_ue(frames))
    for skew in (-12, -0.03, -0.005, 0.005, 0.03, 12):
        skewed = [Frame(each.time + 20 + skew * (each in access), each.data) for each in frames]
        assert found(check(skewed)) == [], skew


@pytest.mark.parametrize(
    ("name", "outcomes"),
    [
        ("registration/deregistration", ["deregistered"]),
        ("registration/unknown-user", ["failed"]),
        ("registration/deregister-and-register", ["registered"] * 2),
        ("registration/two-identities", None),
        ("reg-event/network-deregistration", ["deregistered"]),
        ("authentication/resynchronisation", ["registered"]),
        ("outbound/two-flows", ["registered"]),
    ],
)
def test_the_outcome_is_the_runs(shipped, check, name, outcomes):
    run = shipped(next(path for path in SHIPPED if shipped_name(path) == name))
    report = check(frames_of(run.folder / "capture.pcapng"), None)
    if outcomes is None:
        last = {
            line["identity"]: line["state"] for line in run.events("registration", node="alice")
        }
        outcomes = [state.replace("unreg", "dereg") for state in last.values()]
        assert len(outcomes) == 2
    assert [each["outcome"] for each in report["registrations"]] == outcomes


@pytest.mark.parametrize(
    "name", ["changeover-by-traffic", "changeover-when-idle", "changeover-on-fixed-access"]
)
def test_the_rebuilt_sets_change_as_the_pcscfs_did(shipped, check, tmp_path, name):
    run = shipped(next(path for path in SHIPPED if path.stem == name))
    frames = frames_of(run.folder / "capture.pcapng")
    end = Frame(float(run.trace[-1]["t"]) + 0.001, b"")
    check([Frame(0, b""), *frames, end], None, out=tmp_path / "out")
    lines = map(json.loads, (tmp_path / "out/trace.jsonl").read_text().splitlines())
    rebuilt = [line for line in lines if (line["event"], line["node"]) == ("sa", "pcscf")]

    def story(lines):
        changes = [(each["set"], each["state"], each["in_use"], each["t"]) for each in lines]
        return sorted(changes)

    # The capture has a packet as it leaves the UE, 20 ms before the P-CSCF acts on it.
    true = story(run.events("sa", node="pcscf"))
    assert story(rebuilt) == [(*rest, pytest.approx(t, abs=0.05)) for *rest, t in true]
