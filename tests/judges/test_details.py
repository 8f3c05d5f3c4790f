"""details.jsonl against the trace, tshark, osmo-auc-gen and hashlib."""

import base64
import itertools

import pytest

from tests.judges.cases import OTHER_K
from tests.judges.dissection import damaged, frames, under_replaced_keys, uses_gmac
from tests.judges.osmocom import auc_gen, vector
from tests.support.details import STATE, aka_values, details, item, packets_by_send
from tests.support.security import OPC, SUITES, K
from tests.support.sip_text import answers, challenges, digest, md5

# A model writes these of a message that it could not even send.
NEVER_SENT = ("never opened", "never came up", "is gone", "has been deleted", "no set is left")


def kind_of(line):
    return [line.get(key) for key in ("protocol", "method", "status")]


def vias(line):
    headers = line["text"].split("\r\n\r\n")[0].split("\r\n")
    values = (header.removeprefix("Via:") for header in headers if header.startswith("Via:"))
    return [via.strip() for value in values for via in value.split(",") if "branch=" in via]


def branch(via):
    return via.split("branch=")[1].split(";")[0]


def branches(line):
    return [branch(via) for via in vias(line)]


def hides_vias(send):
    return ";token=" in send.get("text", "")


def branches_before(line):
    """Without the top node's. An S-CSCF that serves both ends of a dialog has two."""
    entries = vias(line)
    own = entries[0].split(";")[0]
    return [branch(via) for via in itertools.dropwhile(lambda v: v.split(";")[0] == own, entries)]


def test_every_recv_drop_and_fault_is_tied_to_its_send(any_run):
    fates = {line["line"]: line["send"] for line in details(any_run, "fate")}
    recorded = {node["name"] for node in details(any_run, "node")}
    intact = not damaged(any_run)
    for number, line in enumerate(any_run.trace, 1):
        has_send = line["event"] in ("recv", "drop", "fault") and "protocol" in line
        if not has_send or any(words in line.get("why", "") for words in NEVER_SENT):
            assert number not in fates
        elif number in fates or line.get("peer") in recorded:
            send = any_run.trace[fates[number] - 1]
            assert fates[number] < number and send["event"] == "send"
            assert kind_of(send) == kind_of(line)
            if line["event"] == "recv" and intact:
                assert (send["node"], send.get("text")) == (line["peer"], line.get("text"))


def test_related_messages_share_their_via_branches(any_run):
    related = {line["line"]: line for line in details(any_run, "message")}
    edited = any(fault["do"] == "edit" for fault in any_run.scenario["faults"])
    for number, send in enumerate(any_run.trace, 1):
        if send["event"] != "send" or edited:
            continue
        facts = related.get(number, {})
        forwards, repeats, request = (
            any_run.trace[facts[key] - 1] if key in facts else None
            for key in ("forwards", "repeats", "answers")
        )
        assert ("text" in facts) == (send["protocol"] in ("diameter", "stun", "tls"))
        assert repeats or not send["retransmission"]
        if repeats:
            assert (repeats["node"], kind_of(repeats)) == (send["node"], kind_of(send))
        if send["protocol"] == "diameter" and send["method"].endswith("A"):
            assert request["method"] == send["method"][:2] + "R"
        elif forwards and hides_vias(send) != hides_vias(forwards):
            # A token stands for several Vias, and has the branch of the first.
            outer, inner = (forwards, send) if "status" in send else (send, forwards)
            assert branches_before(outer)[0] == branches(inner)[0]
        elif send["protocol"] == "sip" and "status" in send:
            assert branches(request) == branches(send) and "status" not in request
            assert not forwards or branches_before(forwards) == branches(send)
        elif send["protocol"] == "sip":
            assert (branches(forwards) if forwards else []) == branches_before(send)


def test_the_state_keeps_step_with_the_trace(any_run):
    lines = details(any_run)
    assert [line["line"] for line in lines] == sorted(line["line"] for line in lines)
    held = {}
    for line in (line for line in lines if line["kind"] in STATE):
        if not line.get("gone"):
            assert line.get("expires", line["t"]) >= line["t"]
            held[item(line)] = line
        elif line["kind"] == "timer":
            deadline = held.pop(item(line))["expires"]
            assert line["t"] == deadline if line.get("fired") else line["t"] <= deadline
        else:
            del held[item(line)]
    end = max((line["t"] for line in any_run.trace), default=0)
    assert all(line.get("expires", end) >= end for line in held.values())

    sets = {(sa["node"], sa["ue"], str(sa["set"])): sa["state"] for sa in any_run.events("sa")}
    assert {key[1:] for key in held if key[0] == "sa_set"} == {
        key for key, state in sets.items() if state != "deleted"
    }
    states = [line["state"] for line in any_run.events("mapping")]
    mappings = [key for key in held if key[0] == "mapping"]
    assert len(mappings) == states.count("created") - states.count("expired")


def test_tshark_finds_the_same_layers_in_each_frame(any_run):
    theirs = frames(any_run)
    can_open = not (uses_gmac(any_run) or under_replaced_keys(any_run))
    for packet in details(any_run, "packet"):
        frame, layers = theirs[packet["frame"] - 1], packet["layers"]
        assert float(frame["frame.time_epoch"][0]) == packet["t"]
        assert int(frame["frame.len"][0]) == layers[0]["bytes"]
        if "offset" in layers[0] and len(layers) == 1:
            assert [layers[0]["source"]] == (frame["ip.src"] + frame["ipv6.src"])[:1]
            continue
        opened = can_open and frame["esp.icv_good"] != ["0"] and frame["esp.icv_good"] != []
        for field, (name, key) in {
            "ip.src": ("IPv4", "source"),
            "ip.dst": ("IPv4", "destination"),
            "ip.ttl": ("IPv4", "ttl"),
            "ipv6.src": ("IPv6", "source"),
            "udp.srcport": ("UDP", "source_port"),
            "udp.dstport": ("UDP", "destination_port"),
            "udp.length": ("UDP", "bytes"),
            "tcp.srcport": ("TCP", "source_port"),
            "tcp.seq_raw": ("TCP", "sequence"),
            "esp.sequence": ("ESP", "sequence"),
        }.items():
            ours = [str(layer[key]) for layer in layers if layer["name"] == name]
            # Wireshark sees no further than an ESP header that it has no keys for.
            assert frame[field] == (
                ours if opened or not frame["esp.spi"] else ours[: len(frame[field])]
            )
        spis = [layer["spi"] for layer in layers if layer["name"] == "ESP"]
        assert spis == [int(spi, 16) for spi in frame["esp.spi"]]


def test_each_message_that_arrived_has_its_bytes_in_its_senders_packets(any_run):
    packets = packets_by_send(any_run)
    names = {"diameter": "Diameter", "natt": "NAT-keepalive", "megaco": "H.248"}
    for fate in details(any_run, "fate"):
        if any_run.trace[fate["line"] - 1]["event"] != "recv":
            continue
        send = any_run.trace[fate["send"] - 1]
        own = [
            packet["layers"] for packet in packets[fate["send"]] if packet["node"] == send["node"]
        ]
        name = names.get(send["protocol"], send["protocol"].upper())
        carried = sum(layers[-1]["bytes"] for layers in own if layers[-1]["name"] == name)
        over_tcp = any(layer["name"] == "TCP" for layers in own for layer in layers)
        assert carried >= send["bytes"] if over_tcp else carried == send["bytes"]


@pytest.mark.parametrize("name", ["reauthentication-nat", "refresh-without-qop-direct"])
def test_osmocom_and_hashlib_agree_on_each_nodes_aka_values(run_named, name):
    run = run_named(name)
    hss, scscf, pcscf, ue = (aka_values(run, node) for node in ("hss", "scscf", "pcscf", "alice"))
    nonces = [challenge["nonce"] for challenge in challenges(run)]
    assert len(hss) == len(pcscf) == len(nonces) > 0
    for i, nonce in enumerate(nonces):
        theirs = vector(nonce)
        keys = {"CK": theirs["CK"], "IK": theirs["IK"]}
        sent = {"RAND": theirs["RAND"], "AUTN": theirs["AUTN"], **keys}
        secret = {
            "K": K,
            "OPc": OPC,
            "SQN": f"{int(theirs['SQN']):012x}",
            "AK": f"{int(theirs['SQN']) ^ int(theirs['AUTN'][:12], 16):012x}",
            "AMF": theirs["AUTN"][12:16],
            "MAC": theirs["AUTN"][16:],
        }
        assert hss[i] == {**sent, **secret, "XRES": theirs["RES"]}
        assert scscf[2 * i] == {**sent, "XRES": theirs["RES"], "nonce": nonce}
        assert ue[3 * i] == {**sent, **secret, "RES": theirs["RES"], "XMAC": secret["MAC"]}
        # TS 33.203 annex I, for hmac-sha-1-96 and aes-cbc.
        expanded = {**keys, "IK_ESP": keys["IK"] + "00000000", "CK_ESP": keys["CK"]}
        assert pcscf[i] == ue[3 * i + 2] == expanded

        answer = next(answer for answer in answers(run) if answer["nonce"] == nonce)
        res = bytes.fromhex(theirs["RES"])
        worked = {
            "nonce": nonce,
            "HA1": md5(answer["username"], answer["realm"], res),
            "HA2": md5("REGISTER", answer["uri"]),
            "response": digest(answer, res),
        }
        assert ue[3 * i + 1] == worked
        assert scscf[2 * i + 1] == {**worked, "expected response": worked["response"]}


@pytest.mark.parametrize("suite", SUITES)
def test_each_suite_is_named_and_opened(run_named, suite):
    run = run_named(f"{suite.replace('/', '+')}-nat")
    layers = [layer for packet in details(run, "packet") for layer in packet["layers"]]
    assert {
        (f"{esp['alg']}/{esp['ealg']}", esp["mode"], esp["icv"])
        for esp in layers
        if esp["name"] == "ESP"
    } == {(suite, "UDP-enc-tun", "good")}


def test_osmocom_reads_the_same_sqn_from_auts(run_named):
    run = run_named("resynchronisation-direct")
    card, hss = aka_values(run, "alice")[0], aka_values(run, "hss")[1]
    (answer,) = (answer for answer in answers(run) if "auts" in answer)
    auts = base64.b64decode(answer["auts"]).hex()
    sqn = int(auc_gen(bytes.fromhex(card["RAND"]), "-A", auts)["SQN.MS"])
    for values in (card, hss):
        assert (values["AUTS"], int(values["SQN_MS"], 16)) == (auts, sqn)
        assert f"{sqn ^ int(values['AK*'], 16):012x}{values['MAC-S']}" == auts
    assert hss["XMAC-S"] == hss["MAC-S"]
    assert "RES" not in card


def test_a_card_with_another_key_shows_two_macs_and_no_res(run_named):
    run = run_named("wrong-key-direct")
    card, hss = aka_values(run, "alice")[0], aka_values(run, "hss")[0]
    assert (card["K"], hss["K"]) == (K, OTHER_K)
    expected = auc_gen(
        bytes.fromhex(card["RAND"]), "-s", str(int(card["SQN"], 16)), "-f", card["AMF"]
    )
    assert card["MAC"] == hss["MAC"] != card["XMAC"] == expected["AUTN"][16:]
    assert "RES" not in card
