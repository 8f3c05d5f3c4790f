"""What the cases of TS 34.229-1 ask and `expect` cannot say: how two messages compare."""

import itertools
import json

import pytest

import imsreg
from tests.support.runs import ROOT
from tests.support.sip_text import auth_parameters, header, mechanisms


def case(number):
    (path,) = (ROOT / "scenarios/conformance").glob(f"{number}-*.json")
    return json.loads(path.read_bytes())


def sent(run, method, node="alice"):
    return [line["text"] for line in run.events("send", node=node, method=method, status=None)]


def assert_offers_anew(earlier, later):
    old, new = (mechanisms(header(text, "Security-Client"))[0] for text in (earlier, later))
    assert not {old["spi-c"], old["spi-s"]} & {new["spi-c"], new["spi-s"]}
    assert old["port-c"] != new["port-c"]
    assert old["port-s"] == new["port-s"]
    assert header(earlier, "Call-ID") == header(later, "Call-ID")


def test_8_1_the_answer_repeats_and_mirrors(simulate):
    run = simulate(case("8.1"))
    first, answer = sent(run, "REGISTER")
    challenge = run.events("recv", node="alice", status=401)[0]["text"]
    assert header(answer, "Call-ID") == header(challenge, "Call-ID")
    assert header(answer, "Security-Client") == header(first, "Security-Client")
    assert header(answer, "Security-Verify") == header(challenge, "Security-Server")
    port_us = mechanisms(header(first, "Security-Client"))[0]["port-s"]
    assert f":{port_us};" in header(answer, "Contact")
    assert f":{port_us};" in header(answer, "Via")


def test_8_2_a_refresh_has_new_sa_values_and_the_last_credentials(simulate):
    run = simulate(case("8.2"))
    for ue in ("short", "medium", "long"):
        answer, refresh = sent(run, "REGISTER", ue)[1:3]
        assert_offers_anew(answer, refresh)
        assert header(refresh, "Security-Verify") == header(answer, "Security-Verify")
        before, after = (auth_parameters(header(t, "Authorization")) for t in (answer, refresh))
        assert (after["nonce"], after["response"]) == (before["nonce"], before["response"])


@pytest.mark.parametrize(("number", "invalid"), [("9.1", 2), ("9.2", 1)])
def test_9_each_refusal_has_new_sa_values(simulate, number, invalid):
    *unprotected, _ = sent(simulate(case(number)), "REGISTER")
    assert len(unprotected) == 1 + invalid
    for earlier, later in itertools.combinations(unprotected, 2):
        assert_offers_anew(earlier, later)


def test_10_1_the_retry_has_a_new_call_id(simulate):
    run = simulate(case("10.1"))
    first, second = sent(run, "SUBSCRIBE")
    assert header(first, "Call-ID") != header(second, "Call-ID")
    (refusal,) = run.events("send", node="pcscf", status=503)
    assert refusal["text"].startswith("SIP/2.0 503 Service Unavailable\r\n")


def test_12_2a_the_path_may_ask_too(simulate):
    scenario = case("12.2a")
    ok = simulate(scenario).events("recv", node="alice", method="REGISTER", status=200)[0]
    path = header(ok["text"], "Path")
    assert not simulate(scenario, {"faults.0.set.P-Asserted-Identity": path}).failures


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("orig@scscf", "orig@elsewhere"),
        ("P-Asserted-Identity", "Subject"),
        ('"set_status": 504', '"set_status": 500'),
        ("3gpp-ims+xml", "xml"),
        (">restoration<", ">emergency<"),
        (">initial-registration<", "><"),
        ("</ims-3gpp>", ""),
    ],
)
def test_12_2a_no_other_response_starts_a_registration(simulate, old, new):
    run = simulate(json.loads(json.dumps(case("12.2a")).replace(old, new)))
    assert run.events("step", step="ping_failed")
    assert len(sent(run, "REGISTER")) == 2


@pytest.mark.parametrize(
    ("edit", "message"),
    [({"set_status": 503}, "only a response has a status"), ({"set_body": "a"}, "Content-Type")],
)
def test_an_edit_that_cannot_work_is_refused(edit, message):
    with pytest.raises(imsreg.ScenarioError, match=message):
        imsreg.run(case("8.1") | {"faults": [{"do": "edit", **edit}]})
