"""A run's details.jsonl, read back."""

import functools
from collections import defaultdict

from tests.support.runs import grouped, having, json_lines

STATE = ("sa_set", "binding", "mapping", "timer")


@functools.lru_cache(maxsize=1)
def _read(folder):
    lines = json_lines((folder / "details.jsonl").read_bytes())
    return grouped(lines, "kind") | {None: lines}


def details(run, kind=None, **wanted):
    return having(_read(run.folder)[kind], wanted)


def item(line):
    return line["kind"], line["node"], line.get("ue"), line["key"]


def state_at(run, t, kind, **wanted):
    held = {}
    for line in details(run, kind):
        if line["t"] <= t and line.get("gone"):
            del held[item(line)]
        elif line["t"] <= t:
            held[item(line)] = line
    return having(held.values(), wanted)


def packets_by_send(run):
    packets = defaultdict(list)
    for packet in details(run, "packet"):
        for send in (packet["send"], *packet.get("also", ())):
            packets[send].append(packet)
    return packets


def aka_values(run, node):
    """For each step of authentication at the node, its values by name."""
    steps = details(run, "aka", node=node)
    return [{value["name"]: value["value"] for value in step["values"]} for step in steps]
