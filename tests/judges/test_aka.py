"""osmo-auc-gen and hashlib on the challenges and their answers."""

import base64
import subprocess

import pytest

from tests.judges.cases import OTHER_K, REGISTERED
from tests.judges.osmocom import auc_gen, split_nonce, vector
from tests.support.sip_text import answers, challenges, digest


@pytest.mark.parametrize("name", REGISTERED)
def test_osmocom_agrees_on_autn_ck_and_ik(run_named, name):
    sent = challenges(run_named(name))
    assert sent
    for challenge in sent:
        theirs = vector(challenge["nonce"])
        assert challenge["nonce"] == theirs["IMS nonce"]
        assert (challenge["ck"], challenge["ik"]) == (theirs["CK"], theirs["IK"])


@pytest.mark.parametrize("name", REGISTERED)
def test_hashlib_agrees_on_the_digest_of_osmocoms_res(run_named, name):
    sent = [answer for answer in answers(run_named(name)) if "auts" not in answer]
    assert sent
    for answer in sent:
        assert ("qop" in answer) == ("without-qop" not in name)
        assert answer["response"] == digest(answer, bytes.fromhex(vector(answer["nonce"])["RES"]))


def test_each_challenge_has_a_higher_sqn(run_named):
    sent = challenges(run_named("reauthentication-direct"))
    numbers = [int(vector(challenge["nonce"])["SQN"]) for challenge in sent]
    assert len(numbers) >= 3
    assert numbers == sorted(set(numbers))


@pytest.mark.parametrize("name", ["resynchronisation-direct", "resynchronisation-nat"])
def test_osmocom_accepts_our_auts_and_reads_the_cards_sqn_from_it(run_named, name):
    run = run_named(name)
    (answer,) = (answer for answer in answers(run) if "auts" in answer)
    rand, _ = split_nonce(answer["nonce"])
    auts = base64.b64decode(answer["auts"], validate=True)

    assert int(auc_gen(rand, "-A", auts.hex())["SQN.MS"]) == 0x100000
    with pytest.raises(subprocess.CalledProcessError):
        auc_gen(rand, "-A", (auts[:-1] + bytes([auts[-1] ^ 1])).hex())
    assert answer["response"] == digest(answer, b"")  # RFC 3310 3.4
    stale, fresh = (int(vector(challenge["nonce"])["SQN"]) for challenge in challenges(run))
    assert stale < 0x100000 < fresh
    assert run.summary["registered"] == 1


def test_the_ue_refuses_exactly_the_challenge_that_osmocom_makes_with_another_key(run_named):
    run = run_named("wrong-key-direct")
    assert challenges(run) and answers(run)
    for challenge in challenges(run):
        nonce = challenge["nonce"]
        assert vector(nonce, k=OTHER_K)["IMS nonce"] == nonce != vector(nonce)["IMS nonce"]
    assert {answer["response"] for answer in answers(run)} == {""}
    assert run.summary["registered"] == 0
