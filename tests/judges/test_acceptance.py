"""The corpus's scenarios give what their descriptions say."""

import pytest

from tests.judges.esp import decrypt, esp_packets, negotiated
from tests.support.sip_text import answers, auth_parameters, digest, header

# 64*T1 toward a cellular UE.
OVERLAP = 128


def about(seconds):
    """The descriptions leave out the time that messages take."""
    return pytest.approx(seconds + 0.25, abs=0.25)


def first(run, number, **wanted):
    return run.events("sa", node="pcscf", set=number, **wanted)[0]


def test_handset_challenge(simulate, corpus):
    run = simulate(corpus / "scenarios/handset-challenge.json")
    # From the registration of a real handset with the same card.
    nonce = "oJRMdf88TwhTovkQqh8QT8bi9GyPQoAAfzu5uEt8P/Y="
    res, ck, ik = map(
        bytes.fromhex,
        (
            "17447172f62cf13e",
            "d53c02758b376066fad0af7daa6df765",
            "e1763cf28cc2e584588800193137ec92",
        ),
    )

    (line,) = run.events("recv", node="alice", status=401)
    challenge = auth_parameters(header(line["text"], "WWW-Authenticate"))
    assert challenge["nonce"] == nonce
    assert not {"ck", "ik"} & challenge.keys()
    (answer,) = answers(run)
    assert answer["response"] == digest(answer, res)
    associations = negotiated(run, lambda _: (ck, ik))
    opened = [
        bytes(decrypt(data, carrier, associations[int.from_bytes(data[:4])]))
        for data, carrier in esp_packets(run)
    ]
    assert any(b"SIP/2.0 200" in packet for packet in opened)
    assert all(association.tunnel for association in associations.values())
    assert run.summary["registered"] == 1


def test_res_with_zero_byte(simulate, corpus):
    run = simulate(corpus / "scenarios/res-with-zero-byte.json")
    (answer,) = answers(run)
    assert answer["response"] == digest(answer, bytes.fromhex("005ece9b9a4d6bf5"))
    assert run.summary["registered"] == 1


def test_reauth_idle(simulate, corpus):
    run = simulate(corpus / "scenarios/reauth-idle.json")
    end_of_first = first(run, 1, state="established")["expires"]
    assert end_of_first == about(631)
    assert first(run, 2, state="established")["t"] == about(301)
    assert first(run, 2, in_use=True)["t"] == about(503)
    assert first(run, 2, in_use=True)["t"] == pytest.approx(end_of_first - OVERLAP)
    assert run.events("sa", node="pcscf", set=1)[-1]["expires"] == end_of_first
    assert not run.events("sa", node="pcscf", state="deleted")
    assert run.summary["registered"] == 1


def test_reauth_then_traffic(simulate, corpus):
    run = simulate(corpus / "scenarios/reauth-then-traffic.json")
    (ping,) = run.events("recv", node="pcscf", method="OPTIONS", status=None)
    assert (ping["t"], ping["sa"]) == (about(320), 2)
    assert first(run, 2, in_use=True)["t"] == ping["t"]
    assert first(run, 1, state="deleted")["t"] == about(448)
    assert first(run, 1, state="deleted")["t"] == pytest.approx(ping["t"] + OVERLAP)
    assert run.events("recv", node="alice", method="OPTIONS", status=200, sa=2)
    assert run.summary["registered"] == 1


def test_keepalive_load(simulate, corpus):
    summary = simulate(corpus / "scenarios/keepalive-load.json").summary
    assert (summary["registered"], summary["flow_failures"]) == (10_000, 0)
    # From a mean start at 30.5 s, one every 26.5 s on average; the last half interval has none.
    each = (2400 - 30.5) / 26.5 - 0.5
    assert summary["keepalives"]["sent"] == pytest.approx(10_000 * each, rel=0.005)
