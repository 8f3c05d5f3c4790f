"""Each rule, on a correct capture into which its fault has been written."""

import base64
import re

import pytest

from tests.check.test_mechanisms import MECHANISM_FAULTS
from tests.support.captures import Card, Editor, Frame, doubts, found
from tests.support.runs import ROOT
from tests.support.security import OP

REGISTER, UNAUTHORIZED, OK = b"REGISTER", b"SIP/2.0 401", b"SIP/2.0 200"
FAULTS = []


def fault(rule, *consequences):
    """The function gives the frame of the finding. Other rules may follow from the same fault."""

    def add(function):
        FAULTS.append(pytest.param(function, rule, consequences, id=function.__name__))
        return function

    return add


def answer(edit, nth=0):
    return edit.find(REGISTER, nth=1 + 2 * nth)


def refresh(edit):
    return edit.find(REGISTER, nth=2)


def without(edit, number, header):
    return edit.sub(number, rb"\n" + header + rb":[^\n]*", b"")


def value(edit, number, name):
    return re.search(name + rb'="?([^";,\r]+)', edit.text(number))[1]


@fault("keys-reach-ue")
def both_keys_left_in(edit):
    challenge = edit.header(edit.find(UNAUTHORIZED, vias=2), b"WWW-Authenticate")
    return edit.sub(edit.find(UNAUTHORIZED), rb"Digest [^\r]*", challenge)


@fault("keys-reach-ue")
def one_key_left_in_a_protected_401(edit):
    return edit.sub(edit.find(UNAUTHORIZED, nth=1), b"Digest ", b'Digest IK="00", ')


@fault("no-security-server")
def security_server_without_spis(edit):
    return edit.sub(edit.find(UNAUTHORIZED), rb";spi-s=\d+", b"")


@fault("no-integrity-protected")
def parameter_left_out(edit):
    return edit.sub(edit.find(REGISTER, vias=2), rb', *integrity-protected="no"', b"")


@fault("wrong-integrity-protected")
def yes_for_a_clear_register(edit):
    return edit.sub(edit.find(REGISTER, vias=2), b'protected="no"', b'protected="yes"')


@fault("wrong-integrity-protected", "not-authenticated")
def no_for_the_answer(edit):
    return edit.sub(edit.find(REGISTER, vias=2, nth=1), b'protected="yes"', b'protected="no"')


@fault("not-authenticated", "wrong-integrity-protected")
def unprotected_register_accepted(edit):
    edit.sub(edit.find(REGISTER, vias=2, nth=1), b'protected="yes"', b'protected="no"')
    return edit.find(OK, vias=3)


@fault("agreement-forwarded")
def security_verify_forwarded(edit):
    return edit.sub(edit.find(REGISTER, vias=2, nth=1), b"\nTo:", b"\nSecurity-Verify: tls\r\nTo:")


@fault("header-not-added")
def no_path(edit):
    return without(edit, edit.find(REGISTER, vias=2), b"Path")


@fault("header-not-added")
def path_not_required(edit):
    return without(edit, edit.find(REGISTER, vias=2), b"Require")


@fault("not-refused", "security-verify-differs")
def tampering_passed_on(edit):
    without(edit, answer(edit), b"Security-Verify")
    return edit.find(REGISTER, vias=2, nth=1)


@fault("no-security-client")
def no_offer_at_first(edit):
    del edit.frames[edit.find(REGISTER) :]
    return without(edit, edit.find(REGISTER), b"Security-Client")


@fault("no-security-client", "not-refused")
def no_offer_in_a_refresh(edit):
    del edit.frames[edit.find(REGISTER, vias=2, nth=2) :]
    return without(edit, refresh(edit), b"Security-Client")


@fault("security-client-differs", "not-refused")
def offer_changed(edit):
    return edit.sub(answer(edit), rb"(Security-Client: [^\r]*?)sha-1", rb"\1md5")


@fault("security-verify-differs", "not-refused")
def mirror_changed(edit):
    return edit.sub(answer(edit), rb"(Security-Verify: [^\r]*?)sha-1", rb"\1md5")


@fault("other-identity", "not-refused")
def refresh_as_bob(edit):
    del edit.frames[edit.find(REGISTER, vias=2, nth=2) :]
    return edit.sub(refresh(edit), b'username="alice', b'username="bob')


@fault("security-verify-differs", "not-refused")
def mirror_changed_in_an_answer_that_skips_a_cseq(edit):
    edit.everywhere(b"CSeq: 4 REGISTER", b"CSeq: 9 REGISTER")
    return edit.sub(answer(edit, 1), rb"(Security-Verify: [^\r]*?)sha-1", rb"\1md5")


@fault("wrong-via", "not-refused")
def via_of_another_host(edit):
    return edit.sub(answer(edit), rb"UDP [\d.]+", b"UDP 203.0.113.9")


@fault("other-call-id")
def answer_in_a_new_call(edit):
    return edit.sub(answer(edit), b"Call-ID: ", b"Call-ID: x")


@fault("not-authenticated", "other-call-id")
def answer_in_a_new_call_accepted(edit):
    edit.everywhere(b"Call-ID: ", b"Call-ID: x", b"CSeq: 4 REGISTER")
    return edit.find(OK, vias=3, nth=1)


@fault("not-authenticated")
def empty_response_accepted(edit):
    edit.everywhere(rb'response="\w+"', b'response=""', b"CSeq: 4 REGISTER")
    return edit.find(OK, vias=3, nth=1)


@fault("wrong-integrity-protected")
def no_on_the_established_set(edit):
    return edit.sub(edit.find(REGISTER, vias=2, nth=2), b'protected="yes"', b'protected="no"')


@fault("wrong-integrity-protected")
def tls_for_a_clear_register(edit):
    return edit.sub(edit.find(REGISTER, vias=2), b'protected="no"', b'protected="tls-yes"')


@fault("bad-charging-vector")
def no_icid(edit):
    return edit.sub(edit.find(REGISTER, vias=2), rb"icid-value=\w+;", b"")


@fault("bad-charging-vector")
def term_ioi_in_a_request(edit):
    return edit.sub(edit.find(REGISTER, vias=2), b";orig-ioi", b";term-ioi=x;orig-ioi")


@fault("incomplete-200")
def path_not_returned(edit):
    return without(edit, edit.find(OK, vias=3), b"Path")


@fault("wrong-algorithm")
def null_where_aes_was_agreed(edit):
    del edit.frames[edit.find(REGISTER, nth=2) - 1 :]
    edit.everywhere(b"ealg=null", b"ealg=aes-cbc")
    return answer(edit)


@fault("wrong-algorithm")
def second_choice_used(edit):
    prefer_aes(edit, b"q=0.9", b"q=0.1")
    return answer(edit)


def prefer_aes(edit, q_of_aes, q_of_null):
    """In the first registration, both ends list aes-cbc before the null that they go on to use."""

    def both(match):
        aes = match[2].replace(b"null", b"aes-cbc").replace(b"q=0.9", q_of_aes)
        return match[1] + aes + b", " + match[2].replace(b"q=0.9", q_of_null)

    del edit.frames[edit.find(REGISTER, nth=2) - 1 :]
    edit.everywhere(rb"(Security-\w+: )([^\r]*)", both)


@fault("wrong-mode")
def transport_where_a_tunnel_was_announced(edit):
    del edit.frames[edit.find(REGISTER, nth=2) - 1 :]
    edit.everywhere(rb"(Security-(Server|Verify):[^\r]*)mod=trans", rb"\1mod=UDP-enc-tun")
    return answer(edit)


@fault("sequence-reused")
def number_of_the_packet_before(edit):
    number = edit.find(b"OPTIONS", b"OPTIONS")
    return edit.send(number, sequence=edit.sequence(number) - 1)


def protected_notify(edit):
    return edit.find(b"NOTIFY", b"NOTIFY", vias=2)


@fault("old-sa-used")
def notify_on_the_old_set(edit):
    return edit.again(protected_notify(edit), 30)


@fault("wrong-response", "not-authenticated")
def other_digest(edit):
    return edit.sub(answer(edit), rb'response="\w+"', b'response="' + b"0" * 32 + b'"')


@fault("wrong-response", "not-authenticated")
def other_nonce(edit):
    return edit.sub(answer(edit), rb' nonce="[^"]+"', b' nonce="AAAA"')


@fault("not-authenticated", "wrong-response")
def wrong_answer_accepted(edit):
    edit.sub(answer(edit), rb'cnonce="', b'cnonce="0')
    return edit.find(OK, vias=3)


@fault("bad-auts")
def auts_with_another_mac(edit):
    auts = base64.b64encode(bytes(14))
    return edit.sub(refresh(edit), b"Digest ", b'Digest auts="' + auts + b'", ')


@fault("bad-auts")
def auts_too_short(edit):
    return edit.sub(refresh(edit), b"Digest ", b'Digest auts="AAAA", ')


@fault("bad-nonce")
def nonce_without_autn(edit):
    return edit.sub(edit.find(UNAUTHORIZED, vias=3), rb'nonce="[^"]+"', b'nonce="AAAA"')


@fault("no-keys")
def ik_left_out(edit):
    return edit.sub(edit.find(UNAUTHORIZED, vias=3), rb', *ik="\w+"', b"")


@fault("bad-autn")
def other_mac(edit):
    number = edit.find(UNAUTHORIZED, vias=3)
    nonce = value(edit, number, b"nonce")
    other = base64.b64encode(base64.b64decode(nonce)[:24] + bytes(8))
    return edit.sub(number, re.escape(nonce), other)


@fault("wrong-keys")
def other_ck(edit):
    return edit.sub(edit.find(UNAUTHORIZED, vias=3), rb'ck="\w+"', b'ck="' + b"1" * 32 + b'"')


@fault("incomplete-200")
def no_service_route(edit):
    return without(edit, edit.find(OK, vias=3), b"Service-Route")


@fault("bad-sa-parameters")
def sip_port_protected(edit):
    del edit.frames[edit.find(REGISTER) :]
    return edit.sub(edit.find(REGISTER), rb"port-s=\d+", b"port-s=5060")


@fault("bad-sa-parameters")
def spi_of_the_ue_taken(edit):
    del edit.frames[edit.find(UNAUTHORIZED) :]
    spi = value(edit, edit.find(REGISTER), b"spi-s")
    return edit.sub(edit.find(UNAUTHORIZED), rb"spi-c=\d+", b"spi-c=" + spi)


@fault("sa-not-renewed")
def ue_keeps_its_spi(edit):
    del edit.frames[refresh(edit) :]
    return edit.sub(
        refresh(edit),
        rb"(Client: [^\r]*?spi-c=)\d+",
        rb"\g<1>" + value(edit, answer(edit), b"spi-c"),
    )


@fault("sa-not-renewed")
def pcscf_keeps_its_client_port(edit):
    first, second = edit.find(UNAUTHORIZED), edit.find(UNAUTHORIZED, nth=1)
    del edit.frames[second:]
    return edit.sub(second, rb"port-c=\d+", b"port-c=" + value(edit, first, b"port-c"))


@fault("sa-not-renewed")
def pcscf_moves_its_server_port(edit):
    second = edit.find(UNAUTHORIZED, nth=1)
    del edit.frames[second:]
    return edit.sub(second, rb"port-s=\d+", b"port-s=7000")


@fault("wrong-sa")
def answer_on_the_old_set(edit):
    del edit.frames[answer(edit, 1) :]
    return edit.send(answer(edit, 1), ports=edit.ports(refresh(edit)), like=refresh(edit))


@fault("wrong-sa")
def ok_on_the_old_set(edit):
    old = edit.find(OK)
    return edit.send(edit.find(OK, nth=1), ports=edit.ports(old), like=old)


@fault("wrong-ports")
def response_to_the_client_port(edit):
    request = edit.find(b"OPTIONS", b"OPTIONS")
    return edit.send(edit.find(OK, b"OPTIONS"), ports=edit.ports(request)[::-1])


@fault("wrong-ports")
def port_of_no_sa(edit):
    number = edit.find(b"OPTIONS", b"OPTIONS")
    return edit.send(number, ports=(40000, edit.ports(number)[1]))


@fault("outside-sa")
def answer_in_clear_to_5060(edit):
    del edit.frames[answer(edit) :]
    return edit.send(answer(edit), ports=(5060, 5060), clear=True)


@fault("outside-sa")
def answer_in_clear_on_its_ports(edit):
    return edit.send(answer(edit), clear=True)


@fault("outside-sa")
def ok_in_clear(edit):
    return edit.send(edit.find(OK), clear=True)


@fault("outside-sa")
def notify_from_5060(edit):
    number = edit.find(b"NOTIFY", b"NOTIFY", vias=2)
    return edit.send(number, ports=(5060, edit.ports(number)[1]), clear=True)


@fault("outside-sa")
def request_between_clear_ports(edit):
    return edit.send(edit.find(b"OPTIONS", b"OPTIONS"), ports=(5060, 5060), clear=True)


@fault("bad-icv")
def first_icv_flipped(edit):
    return edit.flip(answer(edit), -1)


@fault("bad-icv")
def last_icv_flipped(edit):
    return edit.flip(edit.find(OK, b"OPTIONS"), -1)


@fault("bad-icv")
def content_flipped_and_so_not_judged(edit):
    data = edit.frames[refresh(edit) - 1].data
    return edit.flip(refresh(edit), data.index(b'username="') + 10)


@pytest.mark.parametrize(("inject", "rule", "consequences"), FAULTS)
def test_a_fault_is_found_at_its_frame(captured, check, inject, rule, consequences):
    edit = Editor(captured())
    frame = inject(edit)
    report = check(edit.frames)
    assert [each for each in found(report) if each[1] not in consequences] == [(frame, rule)]
    assert {name for _, name in found(report)} == {rule, *consequences}
    assert {finding["ue"] for finding in report["findings"]} == {"alice"}


def test_every_rule_has_a_test_and_a_row_in_the_manual():
    code = "".join(path.read_text() for path in (ROOT / "sim/check").glob("*.cc"))
    rules = set(re.findall(r'(?:Rule\{|report_\.add\(\s*)"([\w-]+)"', code))
    assert rules == {each.values[1] for each in FAULTS + MECHANISM_FAULTS}
    manual = (ROOT / "docs/check.md").read_text().partition("## Rules")[2].partition("\n## ")[0]
    assert rules == set(re.findall(r"^\| `([\w-]+)` \|", manual, re.MULTILINE))


def test_rewriting_alone_is_no_fault(captured, check):
    edit = Editor(captured())
    for number, frame in enumerate(captured(), 1):
        if frame.data[9] != 6:
            text = edit.text(number).replace(b"\nVia:", b"\nv :").replace(b"\nCall-ID:", b"\ni:")
            edit.send(number, text=text.replace(b"\nTo:", b"\nt:\r\n ").replace(b"Contact:", b"m:"))
    report = check(edit.frames)
    assert (found(report), doubts(report)) == ([], "")
    assert report["registrations"][0]["aka_verified"]


@pytest.mark.parametrize("q", [b"q=0.1", b"q=0.500"], ids=["lower", "equal"])
def test_an_algorithm_that_q_allows_is_no_fault(captured, check, q):
    edit = Editor(captured())
    prefer_aes(edit, q, b"q=0.5")
    assert found(check(edit.frames)) == []


def test_a_request_on_the_old_set_may_be_pending_or_overtaken(captured, check):
    edit = Editor(captured())
    edit.again(protected_notify(edit), 21)
    assert found(check(edit.frames)) == []

    # Its first sending, before the changeover, is not in the capture.
    edit = Editor(captured())
    number = edit.again(protected_notify(edit), 30)
    edit.send(number, sequence=edit.sequence(number) + 1)
    assert found(check(edit.frames)) == []

    # Nothing shows that the UE's request on the new set has arrived.
    edit = Editor(captured())
    del edit.frames[edit.find(b"OPTIONS", b"OPTIONS") :]
    edit.again(protected_notify(edit), 30)
    assert found(check(edit.frames)) == []


def test_an_accepted_empty_response_is_not_verified(captured, check):
    edit = Editor(captured())
    empty_response_accepted(edit)
    assert not check(edit.frames)["registrations"][0]["aka_verified"]


def test_another_cards_key_is_no_fault_of_the_network(captured, check):
    report = check(captured(), Card.parse("00" * 16, OP))
    assert found(report) == []
    assert not report["registrations"][0]["aka_verified"]
    assert "may be another card's" in doubts(report)


def test_an_spi_that_counts_anew_under_other_keys_is_not_judged(captured, check):
    edit = Editor(captured())
    first = edit.frames[answer(edit) - 1]
    report = check([*edit.frames, Frame(first.time + 1, first.data[:-12] + bytes(12))])
    assert found(report) == []
    assert "may have been given new ones" in doubts(report)


def test_a_wrong_response_is_not_verified_and_shows_without_the_card(captured, check):
    edit = Editor(captured())
    number = edit.sub(answer(edit, 1), rb'cnonce="', b'cnonce="0')
    assert not check(edit.frames)["registrations"][0]["aka_verified"]
    assert (number, "wrong-response") in found(check(edit.frames, None))
    without_cx = [frame for frame in edit.frames if frame.data[9] != 6]
    report = check(without_cx, None)
    assert found(report) == []
    assert "the response to a challenge" in doubts(report)


def test_sip_digest_is_followed_but_not_held_to_the_rules_of_aka(captured, check):
    edit = Editor([frame for frame in captured() if frame.data[9] != 6 and frame.time < 10])
    for number in range(1, len(edit.frames) + 1):
        text = re.sub(
            rb"\n(Security-\w+|(Proxy-)?Require|P-Charging-Vector):[^\n]*", b"", edit.text(number)
        )
        text = re.sub(rb', *(ck|ik|integrity-protected)="\w+"', b"", text)
        text = re.sub(rb' nonce="[^"]+"', b' nonce="abc"', text).replace(b"AKAv1-", b"")
        edit.send(number, text=text, ports=(5060, 5060), clear=True)
    report = check(edit.frames)
    (registration,) = report["registrations"]
    assert (registration["mechanism"], registration["outcome"]) == ("digest", "registered")
    # What is left is what this capture lacks under SIP digest too: P-Charging-Vector and
    # "Require: path" (5.2.2.1), the answer's mark, and rspauth (TS 33.203 N.2.1.1).
    first, second = (edit.find(REGISTER, vias=2, nth=nth) for nth in (0, 1))
    assert found(report) == [
        (first, "header-not-added"),
        (second, "header-not-added"),
        (second, "no-integrity-protected"),
        (edit.find(OK, vias=3), "wrong-rspauth"),
    ]
    assert not registration["aka_verified"]
    assert "--password" in doubts(report)
