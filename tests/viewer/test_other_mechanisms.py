"""What the page shows of TLS, SIP digest, GIBA and a call through the access gateway."""

import pytest

from tests.support.runs import run_into
from tests.viewer.browser import link

CALL = {
    "duration": "9s",
    "nats": [{"name": "home"}],
    "ues": [
        {"name": "alice", "security": ["digest-tls"], "nat": "home"},
        {"name": "bob", "security": ["giba"]},
    ],
    "events": [
        {"at": "3s", "do": "call", "node": "alice", "to": "bob"},
        {"at": "7s", "do": "restart", "node": "pcscf"},
        {"at": "8s", "do": "ping", "node": "bob"},
    ],
}


@pytest.fixture(scope="module")
def call(tmp_path_factory):
    return run_into(tmp_path_factory.mktemp("call"), CALL)


def test_a_message_in_tls_has_its_record_around_it(viewer, call):
    viewer.open(call.folder, link(call, "send", tls=True) + "&tab=wire")
    assert viewer.chosen().endswith("REGISTER from alice to pcscf, TLS")
    assert viewer.texts(".layer > .facts > b")[:4] == ["IPv4", "TCP", "TLS", "SIP"]
    size = call.events("send", tls=True)[0]["bytes"]
    assert viewer.texts(".layer .size")[2:4] == [f"{size + 29:,} bytes", f"{size:,} bytes"]
    viewer.open(call.folder, link(call, "send", method="ServerHello"))
    assert f"Subject: pcscf.{call.scenario['domain']}" in viewer.text("#content")


def test_the_gateways_address_replaces_the_ues_in_sdp(viewer, call):
    viewer.open(call.folder, link(call, "send", node="pcscf", method="INVITE", status=None))
    private = call.events("mapping")[0]["inside"].partition(":")[0]
    gateway = call.events("step", step="port_reserved")[0]["detail"].partition(":")[0]
    assert f"c=IN IP4 {private}" in viewer.texts(".sdp .removed pre")
    assert f"c=IN IP4 {gateway}" in viewer.texts(".sdp .added pre")


def test_a_restart_takes_sessions_associations_and_dialogs_away(viewer, call):
    def held(ue, at):
        viewer.open(call.folder, f"{at}&ue={ue}&tab=state")
        kinds = ("tls_session", "association", "dialog")
        return [kind for kind in kinds if viewer.count(f"[data-node=pcscf] .{kind}:not(.gone)")]

    assert held("alice", link(call, "send", method="ACK")) == [
        "tls_session",
        "association",
        "dialog",
    ]
    assert held("bob", link(call, "recv", node="bob", method="ACK")) == ["association", "dialog"]
    assert held("alice", "t=7.01") == held("bob", "t=8") == []
    assert viewer.count("[data-node=hss] .bearer") == 1


def test_the_summary_counts_calls_and_compares_groups(viewer, call):
    viewer.open(call.folder)
    viewer.press("s")
    assert "1calls, 1 answered, 0 missed" in viewer.texts(".tiles .card")
    assert viewer.texts(".groups td:first-child") == ["alice", "bob"]
    counts = [str(call.summary["nodes"][ue]["messages"]["access"]) for ue in ("alice", "bob")]
    assert viewer.texts(".groups td:nth-child(3)") == counts


def test_a_call_opens_with_both_parties(viewer, call):
    viewer.open(call.folder)
    assert viewer.page.input_value("#ue") == ""
    viewer.open(call.folder, "ue=bob")
    assert viewer.page.input_value("#ue") == "bob"
