"""The ladder, drawn from real runs in ASCII."""

import itertools
import re

import pytest

from imsreg._folder import RUN, open_output
from imsreg._ladder import ladders
from imsreg._run import simulate
from imsreg._source import Source
from tests.analysis.samples import BEHIND_NAT, SIMPLE


@pytest.fixture
def draw(tmp_path):
    def draw_ladder(scenario, width=120, unicode=False):
        with open_output(tmp_path, RUN) as output:
            _, nodes = simulate(Source.load(scenario).resolve([]), output)
        lines = ladders(tmp_path / "trace.jsonl", nodes, width, unicode)
        return ["".join(text for text, _ in line) for line in lines]

    return draw_ladder


def arrows(lines):
    """Each whole arrow as its sender's title, its label and its receiver's title."""
    titles = {match.start() + (len(match[0]) - 1) // 2: match[0] for match in words(lines[0])}

    def title(x):
        return titles[min(titles, key=lambda at: abs(at - x))]

    found = []
    for line in lines:
        if match := re.search(r"\|(?:<([^|]+)|([^|]+)>)\|", line):
            ends = [title(match.start()), title(match.end() - 1)][:: -1 if match[1] else 1]
            label = re.sub(r"[-=.]*\bo\b[-=.]*|[-=.]{2,}|^[-=.]|[-=.]$", " ", match[1] or match[2])
            found.append((ends[0], " ".join(label.split()), ends[1]))
    return found


def words(line):
    return re.finditer(r"\S+", line)


def with_fault(**fault):
    return {**BEHIND_NAT, "faults": [{"from": "pcscf", "to": "alice", **fault}]}


def test_a_first_registration_is_the_flow_of_ts_33_203(draw):
    lines = draw(BEHIND_NAT, width=132)
    assert lines[0].split() == ["UE", "NAT", "P-CSCF", "I-CSCF", "S-CSCF", "HSS"]
    assert lines[1].split() == ["time/s", "alice", "home", "pcscf", "icscf", "scscf", "hss"]

    def round_trip(request, cx, response, sa):
        return [
            ("UE", request + sa, "P-CSCF"),
            ("P-CSCF", request, "I-CSCF"),
            ("I-CSCF", "UAR", "HSS"),
            ("HSS", "UAA", "I-CSCF"),
            ("I-CSCF", request, "S-CSCF"),
            ("S-CSCF", f"{cx}R", "HSS"),
            ("HSS", f"{cx}A", "S-CSCF"),
            ("S-CSCF", response, "I-CSCF"),
            ("I-CSCF", response, "P-CSCF"),
            ("P-CSCF", response + sa, "UE"),
        ]

    assert arrows(lines)[:20] == [
        *round_trip("REGISTER", "MA", "401 Unauthorized", ""),
        *round_trip("REGISTER", "SA", "200 OK", " SA 1"),
    ]
    text = "\n".join(lines)
    assert re.search(r"1\.000 +\|-+ REGISTER -+o-+>\|", text)
    assert re.search(r"\|\.+ UAR \.+>\|", text)
    assert "* SA 1 temporary until 241 s: " in text and "[5.2.2.2]" in text


def test_without_a_nat_there_is_no_column_for_one(draw):
    lines = draw(SIMPLE)
    assert lines[0].split() == ["UE", "P-CSCF", "I-CSCF", "S-CSCF", "HSS"]
    assert ("UE", "REGISTER SA 1", "P-CSCF") in arrows(lines)


@pytest.mark.parametrize("width", [80, 81, 97, 120])
@pytest.mark.parametrize("unicode", [False, True])
def test_it_fits_its_width_with_long_names_and_many_nodes(draw, width, unicode):
    scenario = {
        "duration": "3min",
        "ues": [{"name": "u" * 40, "nat": "n" * 40, "link": {"loss": 0.3}}],
        "nats": [{"name": "n" * 40}],
        "icscfs": [{"name": f"i{n}"} for n in range(4)],
        "scscfs": [{"name": f"s{n}"} for n in range(4)],
        "hss": [{"name": "h" * 40}],
    }
    lines = draw(scenario, width, unicode)
    assert max(map(len, lines)) <= width
    assert any(" REGISTER " in line for line in lines)


@pytest.mark.parametrize("width", [1, 30])
def test_a_very_narrow_terminal_still_gets_every_arrow(draw, width):
    assert len(arrows(draw(BEHIND_NAT, width))) == len(arrows(draw(BEHIND_NAT)))


def test_keep_alives_are_drawn_once_and_then_counted(draw):
    ue = {"name": "alice", "nat": "home", "keepalive": {"interval": "10s"}}
    lines = draw({**BEHIND_NAT, "duration": "105s", "ues": [ue]})
    assert [label for _, label, _ in arrows(lines) if "STUN" in label] == [
        "STUN SA 1",
        "STUN reply SA 1",
    ]
    assert sum("STUN x9, STUN reply x9" in line for line in lines) == 1


def test_a_lost_message_ends_in_a_mark_and_its_retransmissions_are_counted(draw):
    scenario = {**SIMPLE, "duration": "128s", "faults": [{"do": "drop", "from": "alice"}]}
    lines = draw(scenario)
    assert re.search(r"\|-+ REGISTER -+X", lines[2]) and "lost (fault)" in lines[3]
    assert re.search(r"3\.000 +\|-+ REGISTER\+ -+X", "\n".join(lines))
    # Timer E sends it eleven times in 64*T1, of which two are drawn.
    assert sum("REGISTER+ lost (fault) x9" in line for line in lines) == 1
    assert not arrows(lines)


def test_a_message_that_the_nat_drops_ends_at_the_nat_once_however_many_fragments(draw):
    scenario = with_fault(do="delay", by="1.5s", match={"status": 401}, times=1)
    scenario["nats"] = [{"name": "home", "udp_timeout": "1s"}]
    scenario["ues"] = [{"name": "alice", "nat": "home", "link": {"mtu": 576}}]
    lines = draw({**scenario, "duration": "2.9s"})
    nat = lines[0].index("NAT") + 1
    assert [line[nat] for line in lines if "401" in line and "X" in line] == ["X"]
    assert sum("no_mapping" in line for line in lines) == 1


def test_a_delayed_message_is_drawn_again_where_it_arrives(draw):
    lines = draw(with_fault(do="delay", by="3s", match={"status": 401}, times=1))
    assert sum(bool(re.search(r"~-* 401 ", line)) for line in lines) == 1
    to_ue = [label for _, label, receiver in arrows(lines) if receiver == "UE" and "401" in label]
    assert to_ue == ["401 Unauthorized+", "401 Unauthorized late"]


def test_each_ue_has_a_ladder_of_its_own(draw):
    lines = draw({**BEHIND_NAT, "ues": [{"name": "alice", "nat": "home"}, {"name": "bob"}]})
    assert [line.split()[1:3] for line in lines if "time/s" in line] == [
        ["alice", "home"],
        ["bob", "pcscf"],
    ]
    assert sum(" MAR " in line for line in lines) == 2


def test_a_ue_that_never_starts(draw):
    assert "Nothing happened" in draw({**SIMPLE, "duration": "0.5s"})[2]


@pytest.mark.parametrize(
    "changes",
    [
        {"duration": "2d"},
        {
            "duration": "1h",
            "scscfs": [{"name": "s", "max_expires": "60s", "reauthenticate": "always"}],
        },
        {
            "duration": "50min",
            "ues": [{"name": "alice", "nat": "home", "keepalive": {"interval": "0.5s"}}],
        },
    ],
)
def test_a_long_ladder_is_cut_with_a_notice(draw, changes):
    lines = draw({**BEHIND_NAT, **changes})
    assert sum(line.startswith("The ladder is cut at") for line in lines) == 1
    assert len(lines) < 500


def test_a_late_message_is_called_so_however_short_its_arrow(draw):
    fault = {"do": "delay", "by": "3s", "from": "scscf", "to": "icscf", "times": 1}
    lines = draw({**SIMPLE, "faults": [fault]}, width=70)
    assert sum("late" in line.split() for line in lines) == 1


def test_a_long_label_takes_the_whole_of_a_bare_access_link(draw):
    lines = draw({**SIMPLE, "ues": [{"name": "alice", "security": ["digest-tls"]}]}, width=100)
    assert ("UE", "TLS ClientKeyExchange", "P-CSCF") in arrows(lines)


def calling(*ues, **changes):
    call = {"at": "5s", "do": "call", "node": "a", "to": "b", **changes}
    return {"duration": "9s", "ues": list(ues), "nats": [{"name": "home"}], "events": [call]}


def shared(lines):
    """The ladder that UEs share, with the nodes' names as its first line."""
    (start,) = (i for i, line in enumerate(lines) if line.startswith("From 5 s on, "))
    return [lines[start + 3].replace("time/s", " " * 6), *lines[start + 4 :]]


def test_a_call_is_one_ladder_after_each_registration(draw):
    ues = [{"name": name} for name in "cba"]
    lines = draw(calling(*ues, cancel_after="0.5s"), width=100)
    assert [line.split()[1] for line in lines if "time/s" in line] == ["c", "b", "a", "a"]
    assert "From 5 s on, a and b share a ladder." in lines
    assert not any("is cut" in line for line in lines)
    call = shared(lines)
    assert call[0].split() == ["a", "pcscf", "icscf", "scscf", "hss", "b"]
    # TS 23.228 5.5.2: out through the caller's S-CSCF, in through the I-CSCF and the callee's.
    hops = [(start, end) for start, label, end in arrows(call) if label.startswith("INVITE")]
    path = ["a", "pcscf", "scscf", "icscf", "scscf", "pcscf", "b"]
    assert hops == list(itertools.pairwise(path))
    assert ("b", "200 OK (CANCEL) SA 1", "pcscf") in arrows(call)
    assert not any("REGISTER" in line for line in call)
    assert not any("INVITE" in line for line in lines[: -len(call)])


def test_each_end_has_its_own_pcscf_and_nat_beside_it(draw):
    a, b = {"name": "a", "nat": "home"}, {"name": "b", "nat": "home", "pcscfs": ["far"]}
    scenario = calling(a, b, do="message") | {"pcscfs": [{"name": "near"}, {"name": "far"}]}
    scenario["nats"] = [{"name": "home", "ues_per_device": 2}]
    call = shared(draw(scenario, width=132))
    assert call[0].split() == ["a", "home", "near", "icscf", "scscf", "hss", "far", "home", "b"]
    left, right = call[0].index("home") + 1, call[0].rindex("home") + 1
    sent, forwarded = (line for line in call if re.search(r"= MESSAGE =", line))
    assert sent[left] == forwarded[right] == "o"


def test_a_request_that_never_arrives_is_lost_in_the_shared_ladder(draw):
    scenario = calling({"name": "a"}, {"name": "b", "nat": "home"}, do="message")
    scenario["nats"] = [{"name": "home", "udp_timeout": "1s"}]
    call = shared(draw(scenario))
    lost = next(line for line in call if "MESSAGE" in line and "X" in line)
    assert lost.index("X") == call[0].index("home") + 1


@pytest.mark.parametrize("width", [60, 80, 100])
def test_a_call_fits_the_width_or_says_what_it_needs(draw, width):
    scenario = calling({"name": "a", "nat": "home"}, {"name": "b", "nat": "home"})
    lines = draw(scenario, width)
    assert max(map(len, lines)) <= max(width, 61)
    # Eight gaps of eight, a time of six, and margins of nine.
    assert ("With 79 columns, a and b would share a ladder." in lines) == (width < 79)
    assert sum("time/s" in line for line in lines) == (2 if width < 79 else 3)
    assert any("offered" in line for line in lines)


def test_the_pause_before_tls_is_explained(draw):
    lines = draw({**SIMPLE, "ues": [{"name": "alice", "security": ["digest-tls"]}]}, width=132)
    (hello,) = (i for i, line in enumerate(lines) if "ClientHello" in line)
    # The 401 comes at 1.048 s, and SYN and SYN-ACK take 20 ms each.
    assert re.match(r" 1\.088 +\* TCP connected: .* TCP's own handshake", lines[hello - 1])


def test_a_delay_is_told_with_its_length(draw):
    lines = draw(with_fault(do="delay", by="25ms", match={"status": 401}, times=1))
    assert any("faults[0]: delay the 401 by 0.025 s" in line for line in lines)
