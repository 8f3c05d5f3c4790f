"""What the page shows of a run, on the scenarios of the tour."""

import base64
import re

import pytest

from tests.support.runs import ROOT, run_into
from tests.viewer.browser import link

TOUR = ROOT / "scenarios/tour"


@pytest.fixture
def lesson(simulate):
    return lambda number, **options: simulate(next(TOUR.glob(f"{number}-*.json")), **options)


def names(viewer, change):
    return {name.removesuffix(": ") for name in viewer.texts(f".field.{change} pre > b")}


def test_the_arrow_keys_walk_the_flow_of_ts_33_203(viewer, lesson):
    viewer.open(lesson(1).folder)
    assert viewer.texts(".lane .role") == ["UE", "P-CSCF", "I-CSCF", "S-CSCF", "HSS"]
    walked = [viewer.chosen()]
    for key in ["ArrowDown", "ArrowRight"] * 20:
        viewer.press(key)
        walked.append(viewer.chosen())
    arrows = [row.split(", ", 1)[1] for row in dict.fromkeys(walked) if " from " in row]

    def round_trip(cx, response, sa):
        return [
            f"REGISTER from alice to pcscf{sa}",
            "REGISTER from pcscf to icscf",
            "UAR from icscf to hss",
            "UAA from hss to icscf",
            "REGISTER from icscf to scscf",
            f"{cx}R from scscf to hss",
            f"{cx}A from hss to scscf",
            f"{response} from scscf to icscf",
            f"{response} from icscf to pcscf",
            f"{response} from pcscf to alice{sa}",
        ]

    assert arrows == round_trip("MA", "401 Unauthorized", "") + round_trip("SA", "200 OK", ", SA 1")
    viewer.press("Home", "ArrowUp", "ArrowRight", "ArrowRight", "ArrowLeft")
    assert viewer.chosen() == walked[0]


def test_the_address_is_a_link_to_the_step(viewer, lesson):
    run = lesson(1)
    viewer.open(run.folder)
    viewer.press("PageDown", "3")
    viewer.page.wait_for_url(re.compile("tab=state"))
    chosen, address = viewer.chosen(), viewer.page.url.partition("#")[2]
    viewer.open(run.folder, address)
    assert viewer.chosen() == chosen and "What each node holds" in viewer.text("#content")
    viewer.page.evaluate("location.hash = 'step=999'")
    viewer.page.wait_for_selector("text=This page has no step for step=999")


def test_a_hop_shows_what_5_2_2_has_the_pcscf_add_and_remove(viewer, lesson):
    run = lesson(1)
    viewer.open(run.folder, link(run, "send", node="pcscf", method="REGISTER", status=None))
    assert names(viewer, "added") >= {"Via", "Path", "P-Charging-Vector", "P-Visited-Network-ID"}
    assert names(viewer, "removed") >= {"Security-Client", "Proxy-Require"}
    assert names(viewer, "same") >= {"From", "To", "Call-ID", "CSeq", "Contact"}
    assert {', integrity-protected="no"', "69"} <= set(viewer.texts(".changed ins"))
    assert "RFC 3327 4" in viewer.text(".field:has(b:text-is('Path:')) .gloss")
    assert viewer.count(".field:has(b:text-is('CSeq:')) .gloss") == 0
    viewer.page.check("#explain")
    assert viewer.count(".field:has(b:text-is('CSeq:')) .gloss") == 1

    viewer.open(run.folder, link(run, "send", node="pcscf", status=401))
    assert names(viewer, "added") == {"Security-Server"}
    assert "pcscf.ims.example.org" in viewer.text(".field.removed:has(b:text-is('Via:'))")
    assert re.fullmatch(r'(, [ci]k="[0-9a-f]{32}"){2}', viewer.text(".field.changed del"))


def test_without_what_is_struck_out_the_message_is_the_one_that_was_sent(viewer, lesson):
    run = lesson(2)
    viewer.open(run.folder)
    script = """fields => fields.map(field => {
        const copy = field.cloneNode(true);
        copy.querySelectorAll('del').forEach(part => part.remove());
        return copy.textContent;
    })"""
    for number, line in enumerate(run.trace, 1):
        if line["event"] == "send" and "text" in line and line["node"] != "icscf":
            viewer.page.evaluate(
                "h => new Promise(done => { onhashchange = () => done(); location.hash = h; })",
                f"line={number}",
            )
            shown = viewer.page.locator(".field:not(.removed) pre").evaluate_all(script)
            assert [text.replace(",\n", ", ") for text in shown] == line["text"].split("\r\n")[:-2]


def test_a_decision_has_its_reason_and_clause_and_the_message_behind_it(viewer, lesson):
    run = lesson(1)
    (event,) = run.events("sa", node="pcscf", state="temporary")
    viewer.open(run.folder, link(run, "sa", node="pcscf", state="temporary"))
    assert f"{event['why'][1:]}. TS 24.229 5.2.2.2" in viewer.text("#step")
    assert 'ck="' in viewer.text("#content")


def test_the_wire_has_the_layers_of_annex_m_and_the_nats_rewrite(viewer, lesson):
    run = lesson(2)
    viewer.open(run.folder, link(run, "send", method="Binding") + "&tab=wire")
    assert viewer.texts(".layer .facts b") == ["IPv4", "UDP", "ESP", "IPv4", "UDP", "STUN"] * 2
    mapping = run.events("mapping", state="created")[1]
    assert mapping["inside"].endswith(":4500")
    assert viewer.texts(".rewrite") == [
        f"home rewrites the source {mapping['inside']} to {mapping['outside']}"
    ]
    # Only the outer address and port: the rest is under the ICV.
    assert viewer.texts(".layer ins") == mapping["outside"].split(":")

    viewer.open(run.folder, link(run, "send", node="alice", sa=1) + "&tab=wire")
    assert mapping["outside"] in viewer.text(".rewrite") and viewer.count(".caption") == 4


def test_the_state_has_sas_bindings_mappings_and_timers_with_their_time_left(viewer, lesson):
    run = lesson(2)
    offer = run.events("send", node="pcscf", status=401)[0]["text"]
    spi, port = (re.search(rf"{name}=(\d+)", offer)[1] for name in ("spi-s", "port-s"))
    viewer.open(run.folder, link(run, "send", node="alice", sa=1) + "&tab=state")
    for node in ("alice", "pcscf"):
        held = viewer.text(f".card[data-node={node}] .sa")
        assert "240 s left" in held and "temporary" in held and f":{port}{spi}" in held
    timers = viewer.texts(".card[data-node=alice] .timer:not(.gone)")
    assert timers[0].startswith("2 s left") and "Timer E" in timers[0]
    assert any(timer.startswith("128 s left") and "Timer F" in timer for timer in timers)
    assert "60 s left" in viewer.text(".card[data-node=home] .mapping")
    assert viewer.count(".binding") == 0

    viewer.open(run.folder, "t=150&tab=state")
    assert viewer.text(".card[data-node=scscf] .binding .left") == "3451.1 s left"
    (mapping,) = viewer.texts(".mapping")
    assert ":4500" in mapping


def test_a_failed_refresh_leaves_the_ue_registered_and_a_restart_empties_a_node(viewer, lesson):
    wrong = {
        "do": "edit",
        "from": "alice",
        "after": "300s",
        "remove": ["Security-Client"],
        "times": 1,
    }
    events = [{"at": "301.5s", "do": "restart", "node": "pcscf"}]
    run = lesson(3, set={"faults": [wrong], "events": events, "duration": "302s", "expect": []})
    viewer.open(run.folder, link(run, "registration", state="failed") + "&tab=state")
    assert "Registered" in viewer.text(".card[data-node=alice] .registration")
    viewer.open(run.folder, link(run, "command") + "&tab=state")
    assert viewer.text(".card[data-node=pcscf] .sa .left") == "ends now"
    assert viewer.text(".card[data-node=alice] .sa .left").endswith(" s left")


def test_a_delayed_message_is_drawn_again_when_it_arrives(viewer, lesson):
    late = {"do": "delay", "by": "1s", "from": "pcscf", "to": "alice", "match": {"status": 200}}
    viewer.open(lesson(4, set={"faults": [late], "expect": []}).folder, "t=2")
    assert viewer.chosen().endswith("at 2.096 s, 200 OK from pcscf to alice, SA 1, late")
    viewer.page.click("#step a:text-is('step 33')")
    assert viewer.chosen().endswith("at 1.076 s, 200 OK from pcscf to alice, SA 1, delayed")


def test_aka_values_are_those_of_the_messages_and_none_comes_early(viewer, lesson):
    run = lesson(5)
    viewer.open(run.folder, "tab=aka")
    assert viewer.count(".value") == 0
    viewer.open(run.folder, link(run, "step", step="sync_failure") + "&tab=aka")

    def value(name):
        return viewer.text(f"#content .card .value:has(> b:text-is('{name}'))")

    nonce = re.search(r'nonce="([^"]+)"', run.events("recv", node="alice")[0]["text"])[1]
    assert base64.b64decode(nonce)[:16].hex() in value("RAND")
    assert "= RAND at hss" in value("RAND") and "f5(K, RAND)" in value("AK")
    assert "000000100000" in value("SQN_MS")
    assert viewer.count(".value > b:text-is('RES')") == 0


@pytest.mark.parametrize(
    ("change", "start", "length"),
    [
        ({}, 360, 128),
        ({"events": []}, 631 - 128, 128),
        ({"ues.alice.access": "fixed"}, 360, 32),
    ],
)
def test_the_timeline_marks_64_t1_on_the_old_set(viewer, lesson, change, start, length):
    viewer.open(lesson(3, set=change).folder, f"t={start}")
    assert viewer.text(".overlap text").startswith("64*T1")
    assert f"From {start}." in viewer.text(".overlap title")
    old = "#timeline [data-node=pcscf] .sa-old:not(.in-use)"
    left, right = viewer.box(".overlap rect")
    bar = viewer.box(f"{old} rect")
    share = min((590 - start) / length, 1)  # The run may end first.
    assert bar == pytest.approx([left, left + share * (right - left)], abs=1)
    marks = [viewer.box(f"#timeline .tick:text-is('{t} s')") for t in (400, 500)]
    assert right - left == pytest.approx((marks[1][0] - marks[0][0]) * length / 100, abs=1)
    viewer.press("Home", "0")
    viewer.page.click(old)
    assert "pcscf: SA 1 old" in viewer.chosen()


def test_a_lost_message_ends_in_a_mark_with_its_reason(viewer, lesson):
    viewer.open(lesson(4).folder)
    viewer.press("n")
    assert viewer.chosen().endswith("200 OK from pcscf to alice, SA 1, lost (fault)")
    assert viewer.count("[aria-selected=true] .cross") == 1
    assert viewer.count("[aria-selected=true] .point") == 0
    assert viewer.text("[aria-selected=true] .reason").startswith("lost (fault)")
    assert "1.97 s later" in viewer.rows()  # T1, less the 28 ms that the 200 took to be sent.
    viewer.press("ArrowDown")
    assert viewer.chosen().endswith("REGISTER from alice to pcscf, SA 1, retransmitted")
    assert "“Timer E” has run out" in viewer.text("#step")


def test_a_nat_that_has_forgotten_stops_the_arrow_and_retransmissions_fold(viewer, lesson):
    run = lesson(2, set={"ues.alice.keepalive.method": "none", "ues.alice.access": "fixed"})
    viewer.open(run.folder, link(run, "drop"))
    mark, lane = (
        viewer.box("[aria-selected=true] .cross"),
        viewer.box(".lane:has-text('home') rect"),
    )
    assert sum(mark) == pytest.approx(sum(lane), abs=1)
    # Timer E sends it eleven times in 64*T1. The first and one repeat are drawn.
    assert sum("OPTIONS again lost (no_mapping) \xd79" in row for row in viewer.rows()) == 1


def test_keep_alives_fold_and_unfold(viewer, lesson):
    run = lesson(
        2, set={"ues.alice.keepalive.interval": "10s", "nats.home.udp_timeout": "1h", "expect": []}
    )
    viewer.open(run.folder, "t=20")
    # They go at 11, 21, ... 141 s before the request at 150 s, and the first is drawn.
    assert viewer.chosen().endswith("STUN \xd713, STUN reply \xd713")
    viewer.press("Enter", "ArrowDown", "ArrowDown", "ArrowDown")
    assert re.match(r"Step \d+ at 31\.\d+ s, STUN from alice", viewer.chosen())
    viewer.press("ArrowUp", "ArrowUp", "ArrowUp", "Enter", "ArrowDown")
    assert "at 150.000 s" in viewer.chosen()
    viewer.press("f", "ArrowUp")
    assert re.match(r"Step \d+ at 141\.\d+ s, STUN reply", viewer.chosen())


def test_the_steps_that_the_tour_names_are_what_it_says(viewer, tmp_path):
    lessons = re.split(r"^## \d", (ROOT / "docs/tour.md").read_text(), flags=re.MULTILINE)[1:]
    for path, text in zip(sorted(TOUR.iterdir()), lessons, strict=True):
        assert path.name in text
        viewer.page.set_viewport_size({"width": 1366, "height": 3000})
        viewer.open(run_into(tmp_path / path.stem, path).folder, "fold=no")
        rows = viewer.rows()
        named = re.findall(r"^\| (\d+), ([^|]+) \|", text, flags=re.MULTILINE)
        assert len(named) >= 4
        for number, label in named:
            assert label in next(row for row in rows if row.startswith(f"Step {number} "))
