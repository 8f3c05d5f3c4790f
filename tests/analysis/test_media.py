"""SDP behind a NAT (K.3.2), and Iq."""

import random
import re

import pytest

from tests.support.dialogs import scenario, texts
from tests.support.events import edit, event
from tests.support.tshark import tshark

GATEWAY = "241.0.5.1"
BEHIND_NAT = {"nat": "home"}
CALL = [event(5, "call", to="bob"), event(15, "hang_up")]


def streams(text):
    """Each m= line's address and port. A later c= line is a stream's own."""
    session, *media = re.split(r"\r\nm=", text[text.index("v=0") :])
    hosts = (re.findall(r"c=IN IP[46] (\S+)", f"{session} {part}")[-1] for part in media)
    return [(host, int(part.split()[1])) for host, part in zip(hosts, media, strict=True)]


def ports(run, step):
    lines = run.events("step", node="agw", step=step)
    return sorted(int(line["detail"].split(":")[1]) for line in lines)


def all_ports_came_back(run):
    return ports(run, "port_reserved") and ports(run, "port_reserved") == ports(
        run, "port_released"
    )


def bindings(run):
    """From the packets of Iq: where each of the gateway's ports last was to send."""
    local, remote, asked = {}, {}, {}
    for line in run.events("send", protocol="megaco"):
        number = re.search(r"= (\d+) {", line["text"])[1]
        commands = re.findall(r"(Add|Modify) = (\S+) {(.*?)} } }", line["text"], re.DOTALL)
        for i, (verb, name, media) in enumerate(commands):
            told = streams(media[media.index("Remote") :])[0] if "Remote" in media else None
            if verb == "Modify":
                remote[name] = told
            elif line["node"] == "agw":
                local[name], remote[name] = streams(media)[0], asked[number, i]
            else:
                asked[number, i] = told
    return {local[name]: remote[name] for name in local}


def descriptions(run, direction, ue):
    lines = run.events(direction, node=ue, protocol="sip")
    return [streams(line["text"]) for line in lines if "\r\nv=0" in line["text"]]


def reaches(run, sender, receiver):
    """Whether the port that each end was last given is one that faces that end."""
    sends_to = bindings(run)
    told = descriptions(run, "recv", sender)[-1]
    own = descriptions(run, "send", sender)[-1]
    theirs = descriptions(run, "send", receiver)[-1]
    back = descriptions(run, "recv", receiver)[-1]
    return [sends_to[port] for port in told] == own and [sends_to[port] for port in back] == theirs


@pytest.mark.parametrize("caller", ["alice", "bob"])
@pytest.mark.parametrize("offer", [True, False])
def test_each_end_is_given_the_port_that_faces_it(simulate, caller, offer):
    callee = {"alice": "bob", "bob": "alice"}[caller]
    events = [event(5, "call", caller, to=callee, offer=offer, duration=2)]
    run = simulate(scenario(events, BEHIND_NAT))
    assert reaches(run, "alice", "bob")
    assert all_ports_came_back(run)
    assert not [line for line in run.events("recv", node="bob") if "IP4 10." in line["text"]]


@pytest.mark.parametrize(
    ("by", "media", "reserved"),
    [
        ("alice", "keep", 2),
        ("alice", "add", 4),
        ("alice", "move", 3),
        ("bob", "keep", 2),
        ("bob", "add", 4),
        ("bob", "move", 2),
    ],
)
def test_the_gateway_follows_a_change(simulate, by, media, reserved):
    run = simulate(scenario([*CALL, event(10, "reinvite", by, media=media)], BEHIND_NAT))
    assert reaches(run, "alice", "bob")
    assert len(ports(run, "port_reserved")) == reserved
    assert all_ports_came_back(run)


def test_a_refused_move_leaves_the_old_port(simulate):
    refusal = edit("bob", {"method": "INVITE", "status": 200}, set_status=488, after=10)
    run = simulate(
        scenario([CALL[0], event(10, "reinvite", media="move")], BEHIND_NAT, faults=[refusal])
    )
    first, second = (streams(text)[0][1] for text in texts(run, "bob", "INVITE"))
    assert first != second
    assert ports(run, "port_released") == [second]


def test_two_ues_behind_nats_have_a_relay_each(simulate):
    run = simulate(scenario(CALL, BEHIND_NAT, BEHIND_NAT))
    assert len(ports(run, "port_reserved")) == 4
    assert all_ports_came_back(run)


def test_two_forks_that_answer_share_the_callers_ports(simulate):
    shared = {"identities": [{"uri": "sip:desk@ims.example.org", "shared": True}]}
    events = [event(5, "call", to="sip:desk@ims.example.org"), CALL[1]]
    given = scenario(events, BEHIND_NAT, {"subscription": shared})
    given["ues"].append({"name": "carol", "subscription": shared})
    run = simulate(given)
    first, second = texts(run, "alice", "INVITE", 200)
    assert streams(first) == streams(second) == [(GATEWAY, 10000)]
    assert len(run.events("send", method="Modify")) == 1
    assert all(line["t"] > 15 for line in run.events("step", step="port_released"))
    assert all_ports_came_back(run)


def test_without_a_nat_nothing_is_changed(simulate):
    run = simulate(scenario(CALL, access_gateways=[{"name": "agw"}]))
    assert descriptions(run, "recv", "bob") == descriptions(run, "send", "alice")
    assert not run.events("send", protocol="megaco")


@pytest.mark.parametrize(
    ("policy", "answers_with_ice", "replaced"),
    [("keep", True, False), ("keep", False, True), ("remove", True, True)],
)
def test_an_answer_from_behind_a_nat_and_ice(simulate, policy, answers_with_ice, replaced):
    alice = BEHIND_NAT | {"calls": {"ice": answers_with_ice}}
    events = [event(5, "call", "bob", to="alice")]
    run = simulate(scenario(events, alice, {"calls": {"ice": True}}, {"ice": policy}))
    (answer,) = texts(run, "bob", "INVITE", 200)
    assert (streams(answer)[0][0] == GATEWAY) == replaced
    assert ("a=candidate" in answer) != replaced


def test_an_answer_without_ice_is_relayed_to_the_address_of_the_offer_with_it(simulate):
    events = [event(5, "call", "bob", to="alice")]
    run = simulate(scenario(events, BEHIND_NAT, {"calls": {"ice": True}}))
    ((offered,),), ((told,),) = (descriptions(run, way, "bob") for way in ("send", "recv"))
    assert bindings(run)[told] == offered


def test_an_offer_in_a_2xx_keeps_its_ports_until_the_ack(simulate):
    events = [CALL[0] | {"offer": False}, event(6.5, "reinvite")]
    lost = {"do": "drop", "from": "alice", "match": {"method": "ACK"}, "times": 1}
    run = simulate(scenario(events, BEHIND_NAT, faults=[lost]))
    first, *later = descriptions(run, "recv", "alice")
    assert later == [first] * 2  # The repeated 2xx, and the answer to the retry.
    assert run.steps("rejected", node="pcscf", clause="RFC 3261 14.2")
    assert len(ports(run, "port_reserved")) == 2 and not ports(run, "port_released")
    assert reaches(run, "alice", "bob")


def test_a_late_copy_of_an_ack_does_not_undo_a_move(simulate):
    events = [CALL[0] | {"offer": False}, event(10, "reinvite", media="move")]
    late = {"do": "delay", "by": 8, "from": "alice", "match": {"method": "ACK"}, "times": 1}
    run = simulate(scenario(events, BEHIND_NAT, faults=[late]))
    assert run.events("recv", node="bob", method="ACK")[-1]["t"] > 14
    assert len(run.steps("media_moved", node="pcscf")) == 1
    assert len(ports(run, "port_reserved")) == 3


def offering(body):
    typed = edit("alice", "INVITE", set={"Content-Type": "application/sdp"})
    return scenario(CALL, BEHIND_NAT, faults=[typed | {"set_body": body}])


def test_lines_that_mean_nothing_to_the_pcscf_stay(simulate):
    lines = ["v=0", "o=x 1 2 IN IP4 10.0.0.1", "s=}", "t=0 0", "a=tool:own", "m=text 0 RTP/AVP 98"]
    lines += [
        "m=audio 9 RTP/AVP 8 0",
        "c=IN IP4 phone.example",
        "b=AS:64",
        "a=rtcp:53",
        "a=ptime:20",
    ]
    (offer,) = texts(simulate(offering("\r\n".join(lines) + "\r\n")), "bob", "INVITE")
    assert offer.split("\r\n\r\n")[1].split("\r\n") == [
        *("v=0", f"o=x 1 2 IN IP4 {GATEWAY}", "s=}", f"c=IN IP4 {GATEWAY}", "t=0 0", "a=tool:own"),
        *("m=text 0 RTP/AVP 98", "m=audio 10002 RTP/AVP 8 0", "b=AS:64", "a=ptime:20", ""),
    ]


def test_an_offer_that_cannot_be_read_gets_400(simulate):
    assert texts(simulate(offering("v=0\r\nm=audio many\r\n")), "alice", "INVITE", 400)


@pytest.mark.parametrize(
    ("more", "calls"),
    [({"cancel_after": 1}, {"answer_after": None}), ({}, {"status": 486})],
    ids=["cancelled", "busy"],
)
def test_a_call_that_fails_gives_its_ports_back(simulate, more, calls):
    run = simulate(scenario([CALL[0] | more], BEHIND_NAT, {"calls": calls}))
    assert run.summary["calls"]["answered"] == 0
    assert all_ports_came_back(run)


def test_a_cancel_may_overtake_the_gateway(simulate):
    slow = {"do": "delay", "by": 2, "from": "agw"}
    run = simulate(scenario([CALL[0] | {"cancel_after": 1}], BEHIND_NAT, faults=[slow]))
    assert texts(run, "alice", "INVITE", 487) and not texts(run, "scscf", "INVITE")
    assert all_ports_came_back(run)


def test_a_repeated_add_reserves_nothing_more(simulate):
    lost = {"do": "drop", "match": {"method": "Reply"}, "times": 2}
    run = simulate(scenario(CALL, BEHIND_NAT, faults=[lost]))
    times = [line["t"] for line in run.events("send", method="Add")]
    assert [round(t - times[0], 6) for t in times] == [0, 0.5, 1.5]
    assert len(ports(run, "port_reserved")) == 2
    assert run.summary["calls"]["answered"] == 1


@pytest.mark.parametrize(
    ("events", "faults"),
    [
        ([CALL[0], event(8, "restart", "pcscf")], []),
        (CALL, [{"do": "drop", "match": {"method": "Subtract"}, "until": 25}]),
        (CALL, [{"do": "drop", "match": {"method": "Reply"}, "until": 25}]),
    ],
    ids=["restart", "no Subtract", "no Reply"],
)
def test_the_heartbeat_frees_forgotten_ports(simulate, events, faults):
    gateways = [{"name": "agw", "heartbeat": 30}]
    run = simulate(
        scenario(events, BEHIND_NAT, faults=faults, access_gateways=gateways, duration=40)
    )
    assert all_ports_came_back(run)
    assert all(35 < line["t"] < 35.1 for line in run.events("step", step="port_released"))


def test_the_heartbeat_leaves_a_live_call_alone(simulate):
    gateways = [{"name": "agw", "heartbeat": 10}]
    run = simulate(scenario(CALL[:1], BEHIND_NAT, access_gateways=gateways))
    assert run.events("recv", method="Notify") and not ports(run, "port_released")


def test_a_restart_that_goes_unheard_shows_at_the_next_command(simulate):
    events = [CALL[0], event(7, "restart", "agw"), event(17, "reinvite", media="add")]
    lost = {"do": "drop", "match": {"method": "ServiceChange"}}
    gateways = [{"name": "agw"}]
    run = simulate(scenario(events, BEHIND_NAT, faults=[lost], access_gateways=gateways))
    assert "Error = 411" in run.events("recv", method="Error")[0]["text"]
    assert run.steps("dialog_released", node="pcscf")
    assert len(run.events("call", state="dropped")) == 2


def test_tshark_reads_the_transactions_and_their_sdp(simulate):
    run = simulate(scenario(CALL, BEHIND_NAT))
    fields = [f"-e{name}" for name in ("megaco.command", "sdp.media.port", "_ws.malformed")]
    rows = tshark(run.folder / "capture.pcapng", "-Ymegaco", "-Tfields", *fields).splitlines()
    assert len(rows) == len(run.events("send", protocol="megaco"))
    assert rows[1] == "Add,Add\t10000,10002\t"
    assert [row.split("\t")[0] for row in rows[2:]] == ["Modify"] * 2 + ["Subtract"] * 2


def trouble(seed):
    draw = random.Random(seed)
    names = ["alice", "bob"]
    events, faults = [], []
    for _ in range(12):
        at, (node, other) = draw.uniform(3, 100), draw.sample(names, 2)
        events.append(event(at, "call", node, to=other, offer=draw.random() < 0.7, cancel_after=3))
        for _ in range(2):
            media = draw.choice(["keep", "add", "move", "remove"])
            events.append(
                event(at + draw.choice([1.1, 2]), "reinvite", draw.choice(names), media=media)
            )
        do = draw.choice(["hang_up"] * 4 + ["restart", "deregister", "register"])
        where = draw.choice([*names, "pcscf", "agw"] if do == "restart" else names)
        events.append(event(at + draw.choice([0.022, 1.05, 2.022, 3]), do, where))
        do = draw.choice(["drop", "delay", "duplicate", "corrupt", "edit"])
        field = draw.choice(["To", "From", "Route", "Record-Route", "Contact", "CSeq", "Via"])
        detail = {"delay": {"by": 1}, "edit": {"set": {field: draw.choice(["", "<sip:x>;tag=1"])}}}
        window = {
            "after": at,
            "until": 110,
            "skip": draw.randrange(40),
            "times": draw.randint(1, 6),
        }
        faults.append({"do": do, **detail.get(do, {}), **window})
    ues = [BEHIND_NAT | {"transport": draw.choice(["udp", "tcp"])} for _ in names]
    gateways = [{"name": "agw", "heartbeat": 30, "max_ports": 12}]
    given = scenario(events, *ues, {"dialog_timeout": 60}, faults=faults, access_gateways=gateways)
    return given | {"seed": seed, "duration": 400, "fabric": "fast"}


@pytest.mark.parametrize("seed", range(8))
def test_whatever_goes_wrong_no_port_is_kept(simulate, seed):
    given = trouble(seed)
    run = simulate(given)
    restarts = [each["at"] for each in given["events"] if each["node"] == "agw"]
    held = set()
    for line in run.events("step", node="agw"):
        if line["t"] > max(restarts, default=0):
            {"port_reserved": held.add, "port_released": held.discard}.get(line["step"], str)(
                line["detail"]
            )
    assert ports(run, "port_reserved") and not held
