"""What `imsreg run` prints."""

import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from imsreg._ladder import ladders
from imsreg._layout import paragraphs, shown, table
from imsreg._run import Node, Result
from imsreg._summary import LEADING_FIGURES, figures
from imsreg._terminal import Line, Terminal
from imsreg._trace import Trace
from imsreg._wording import explanation, seconds

_MAX_LADDERS = 3
_MAX_NODE_ROWS = 20
_MAX_REASONS = 4
_LINES_WITH_REASONS = 20_000

_TRAILING = (
    "radio.",
    "registrations.",
    "nat_mappings.",
    "sa_sets.",
    "messages.",
    "packets",
    "bytes",
    "drops.",
    "faults.",
    "expectations.",
)
# For each table of nodes, its headings and their figures.
_GROUP_COLUMNS = {
    "ues": "ues",
    "reachable_fraction": "reachable_fraction",
    "keep-alives/s": "keepalives.per_second.mean",
    "flow_failures": "flow_failures",
    "mA": "radio.mean_current",
}
_SIGNALLING_COLUMNS = {
    "messages at UE": "messages.access",
    "SIP": "messages.sip",
    "Diameter": "messages.diameter",
    "bytes out": "traffic.sent.bytes",
    "bytes in": "traffic.received.bytes",
    "to register, s": "registrations.latency.mean",
}
_LOAD_COLUMNS = {
    "packets/s": "traffic.received.packets_per_second.mean",
    "peak": "traffic.received.packets_per_second.peak",
    "keep-alive/s": "traffic.received.keepalive.packets_per_second.mean",
    "its peak": "traffic.received.keepalive.packets_per_second.peak",
    "bytes/s": "traffic.received.bytes_per_second.mean",
}
_QUEUE_COLUMNS = {
    "utilisation": "utilisation",
    "queue": "queue.length.mean",
    "peak": "queue.length.peak",
    "wait, s": "queue.wait.mean",
    "longest": "queue.wait.max",
    "rejected": "queue.rejected",
    "dropped": "queue.dropped",
}
_DELIVERY_TIMES = ("requests.delay", "calls.setup_delay")
_DURATION_COLUMNS = ("count", "mean", "p50", "p95", "p99", "max", "open")


def of_run(
    result: Result, nodes: list[Node], folder: Path, terminal: Terminal, program: str
) -> Iterator[Line]:
    summary = result.summary
    if summary["ues"] <= _MAX_LADDERS and any(node["role"] == "ue" for node in nodes):
        yield from ladders(folder / "trace.jsonl", nodes, terminal.width, terminal.unicode)
        yield from _labelled(_headlines(summary))
        yield from _queue_table(summary)
    else:
        yield from _tables(summary)
        if summary["registrations"]["failed"]:
            yield from paragraphs("Reason", "yellow", _reasons_for_failing(folder))
    yield from paragraphs("Violation", "bold red", list(_violations(summary)))
    yield from paragraphs("Warning", "yellow", result.warnings)
    yield from paragraphs("Failed", "bold red", result.failures)
    profile, capture = (shlex.quote(str(folder / name)) for name in ("wireshark", "capture.pcapng"))
    yield []
    yield [("The files are in ", ""), (str(folder), "bold"), (". To step through the run:", "")]
    yield [(f"  {program} view {shlex.quote(str(folder))}", "")]
    yield [("To see the packets decrypted:", "")]
    yield [(f"  WIRESHARK_CONFIG_DIR={profile} wireshark -r {capture}", "")]


def _tables(summary: Mapping[str, Any]) -> Iterator[Line]:
    """A large run's main figures. The rest are in summary.json."""
    values = dict(figures(summary))

    def listed(names: Iterable[str]) -> Iterator[Line]:
        rows = [[name, shown(values[name]) or "none"] for name in names]
        yield from table(["figure", "value"], rows, left=1)

    yield from listed(LEADING_FIGURES)
    yield from _node_table(_with_role(summary, "pcscf"), "received at", _LOAD_COLUMNS)
    yield from _queue_table(summary)
    timed = ["recovery.notice", "recovery.mend", "registrations.latency"]
    if values["requests.sent"]:
        timed += _DELIVERY_TIMES
        yield []
        yield from listed(
            name
            for name in values
            if name.startswith(("requests.", "calls.")) and not name.startswith(_DELIVERY_TIMES)
        )
    durations = [
        [name, *(shown(values.get(f"{name}.{column}")) for column in _DURATION_COLUMNS)]
        for name in timed
    ]
    yield []
    yield from table(["seconds", *_DURATION_COLUMNS], durations, left=1)
    yield []
    yield from listed(
        name
        for prefix in _TRAILING
        for name, value in values.items()
        if name.startswith(prefix) and ".latency." not in name and (value or prefix != "drops.")
    )
    if len(groups := _with_role(summary, "ue")) > 1:
        yield from _node_table(groups, "group", _GROUP_COLUMNS)
        yield from _node_table(groups, "group", _SIGNALLING_COLUMNS)


def _with_role(summary: Mapping[str, Any], role: str) -> list[tuple[str, Any]]:
    return [(name, node) for name, node in summary["nodes"].items() if node["role"] == role]


def _queue_table(summary: Mapping[str, Any]) -> Iterator[Line]:
    nodes = summary["nodes"].items()
    if limited := [(name, node) for name, node in nodes if node.get("utilisation") is not None]:
        yield from _node_table(limited, "workers at", _QUEUE_COLUMNS)


def _node_table(
    nodes: Sequence[tuple[str, Any]], title: str, columns: Mapping[str, str]
) -> Iterator[Line]:
    rows = []
    for name, node in nodes[:_MAX_NODE_ROWS]:
        values = dict(figures(node))
        rows.append([name, *(shown(values[figure]) for figure in columns.values())])
    yield []
    yield from table([title, *columns], rows, left=1)
    if len(nodes) > len(rows):
        yield [(f"{len(nodes) - len(rows):,} more are in summary.json", "")]


def _headlines(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    def counts(group: str) -> str:
        items = summary[group].items()
        return ", ".join(f"{value:,} {name}" for name, value in items if isinstance(value, int))

    messages = summary["messages"]
    yield "Registered", f"{summary['registered']} of {summary['ues']} at the end"
    if (fraction := summary["reachable_fraction"]) is not None:
        share = f"{_percent(fraction)} of the time since registering"
        yield "Reachable", f"{summary['reachable']} at the end, {share}"
    yield "Registrations", counts("registrations")
    yield (
        "Messages",
        f"{messages['sip']:,} SIP, {messages['diameter']:,} Diameter, "
        f"{messages['retransmitted']:,} retransmitted",
    )
    if summary["requests"]["sent"]:
        yield "Requests", counts("requests")
    if summary["calls"]["attempted"]:
        delay = summary["calls"]["setup_delay"]["mean"]
        yield "Calls", counts("calls") + (f", set up in {1000 * delay:,.0f} ms" if delay else "")
    if summary["keepalives"]["sent"]:
        yield "Keep-alives", counts("keepalives")
    if drops := [f"{count:,} {reason}" for reason, count in summary["drops"].items() if count]:
        yield "Dropped", ", ".join(drops)
    broken = [f"{count:,} {name}" for name, count in summary["invariants"].items() if count]
    yield "Violations", ", ".join(broken) or "none"
    if any(summary["expectations"].values()):
        yield "Expectations", counts("expectations")


def _violations(summary: Mapping[str, Any]) -> Iterator[str]:
    """The first of each invariant."""
    for name, count in summary["invariants"].items():
        if count:
            first = next(each for each in summary["first_violations"] if each["invariant"] == name)
            times = f"{count:,} times, first " if count > 1 else ""
            place = first["node"] + (f" for {first['ue']}" if first["ue"] != first["node"] else "")
            when = seconds(first["t"])
            yield f"{name} [{first['clause']}], {times}at {place} at {when}: {explanation(first)}"


def _reasons_for_failing(folder: Path) -> list[str]:
    """Why the recorded UEs' first registrations failed, which only a ladder would show."""
    first: dict[str, str] = {}
    for event in Trace(folder, _LINES_WITH_REASONS).events():
        if event["event"] == "registration" and event["state"] == "failed":
            where = "" if event["node"] == event["ue"] else f" at {event['node']}"
            when = f"{event['ue']} failed to register{where} at {seconds(event['t'])}"
            first.setdefault(event["why"], f"{when}: {event['why']} [{event['clause']}]")
    return list(first.values())[:_MAX_REASONS]


def _labelled(pairs: Iterable[tuple[str, str]]) -> Iterator[Line]:
    for label, text in pairs:
        yield [(f"{label:<15}", "bold"), (text, "")]


def _percent(fraction: float) -> str:
    """Only all of the time is shown as 100%."""
    return "100%" if fraction == 1 else f"{min(100 * fraction, 99.99):.4g}%"
