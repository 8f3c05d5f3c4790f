"""Scenarios and small helpers that several test files share."""

import time
from pathlib import Path

SIMPLE = {"duration": "10s", "ues": [{"name": "alice"}]}
BEHIND_NAT = {
    "duration": "2min",
    "ues": [{"name": "alice", "nat": "home"}],
    "nats": [{"name": "home"}],
}
FAILING = {**SIMPLE, "expect": [{"figure": "registered", "equals": 7}]}
# Days of computing: only ever interrupted.
ENDLESS = {
    "duration": "365d",
    "record": {"ues": 0},
    "ues": [{"name": "phones", "count": 50, "nat": "home", "keepalive": {"interval": "1s"}}],
    "nats": [{"name": "home"}],
}
RUN_FILES = {"scenario.json", "summary.json", "trace.jsonl", "metrics.csv", "capture.pcapng"}


def wait_for(condition):
    """Gives the condition's first true value. The limit only keeps a broken test from hanging."""
    for _ in range(12_000):
        if value := condition():
            return value
        time.sleep(0.01)
    raise AssertionError("it never happened")


def wait_until_running(folder):
    wait_for((folder / ".imsreg-run.unfinished/trace.jsonl").exists)


def state_and_parent(pid):
    try:
        state, parent, *_ = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except (FileNotFoundError, ProcessLookupError):
        return "gone", None
    return state, int(parent)


def children(process):
    pids = (int(path.name) for path in Path("/proc").glob("[0-9]*"))
    return [pid for pid in pids if state_and_parent(pid)[1] == process.pid]


def has_ended(pid):
    return state_and_parent(pid)[0] in ("Z", "gone")
