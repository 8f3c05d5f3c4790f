"""Peak memory: what is estimated, what is refused, and what a longer run adds."""

import json
import re
import resource
import subprocess
import sys

import pytest

import imsreg

MEASURE = r"""
import json, re, sys
from pathlib import Path
import imsreg

def kilobytes(key):
    return int(re.search(key + r":\s+(\d+)", Path("/proc/self/status").read_text())[1])

idle = kilobytes("VmRSS")
imsreg.run(sys.argv[1], out=sys.argv[2])
estimate = imsreg._core.resolve(Path(sys.argv[1]).read_bytes(), [], ".").memory
print(json.dumps([(kilobytes("VmHWM") - idle) * 1024, estimate]))
"""


def population(count, duration="5min", **ue):
    return {
        "duration": duration,
        "fabric": "fast",
        "nats": [{"name": "home"}],
        "ues": [
            {"name": "phones", "count": count, "nat": "home", "start": {"uniform": [1, 60]}, **ue}
        ],
    }


def calling(scenario, *calls):
    phones = {"do": "call", "node": "phones", "to": "phones"}
    return scenario | {"events": [phones | call for call in calls]}


@pytest.fixture
def peak_and_estimate(tmp_path):
    def measure(scenario):
        (tmp_path / "s.json").write_text(json.dumps(scenario))
        arguments = [sys.executable, "-c", MEASURE, tmp_path / "s.json", tmp_path / "out"]
        return json.loads(subprocess.run(arguments, check=True, stdout=subprocess.PIPE).stdout)

    return measure


@pytest.mark.parametrize(
    "scenario",
    [
        population(4000, "2min"),
        population(3000, "1min", start=1),
        population(4000, "11min", start={"uniform": [1, 600]}),
        population(4000, "2min", subscribe=False, nat=None),
        population(3000, "2min", transport="tcp"),
        population(2000, "2min", flows=2),
        population(600, "2min", security=["digest-tls"]),
        calling(population(600, "65s"), {"at": 62}),
    ],
    ids=["together", "same-instant", "spread", "bare", "tcp", "two-flows", "tls", "calls"],
)
def test_the_estimate_is_above_the_peak_but_not_twice_it(peak_and_estimate, scenario):
    peak, estimate = peak_and_estimate(scenario)
    assert peak < estimate < 2 * peak


def test_memory_does_not_grow_with_simulated_time(peak_and_estimate):
    # All are recorded and authenticate every minute, so every file grows: by 400 MB in all, and by
    # 12,000 keys, which is more than are held back.
    def peak(duration):
        scenario = population(
            10, duration, expires=120, subscribe=False, keepalive={"method": "none"}, nat=None
        )
        scenario["scscfs"] = [{"name": "scscf", "reauthenticate": "always"}]
        scenario["pcscfs"] = [{"name": "pcscf", "subscribe": False}]
        return peak_and_estimate(scenario)[0]

    assert peak("16h") - peak("8h") < 1_500_000


def test_a_run_that_cannot_fit_is_refused_before_it_begins(cli, write, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (1_500_000_000, 1_500_000_000))

    line = cli.refuses("run", write(population(300_000)), "--out", "big", preexec_fn=limit)
    needed, available, unit, fit = re.search(
        r"ues: 300000 UEs need about (\S+) GB of memory, and (\S+) (.B) is available; about (\d+) ",
        line,
    ).groups()
    gigabytes = float(available) / (1 if unit == "GB" else 1000)
    assert gigabytes <= 1.5 < float(needed)
    assert int(fit) == pytest.approx(300_000 * gigabytes / float(needed), rel=0.1)
    assert not (tmp_path / "big").exists()


def test_only_what_sets_a_group_off_together_raises_its_estimate():
    def estimate(*events, start=None):
        scenario = population(10_000, "1h", start=start or {"uniform": [1, 1280]})
        text = json.dumps(scenario | {"events": [{"at": 2000, **event} for event in events]})
        return imsreg._core.resolve(text.encode(), [], ".").memory

    spread, together = estimate(), estimate(start=1)
    assert estimate({"do": "probe", "node": "phones-7"}) == spread < together
    assert estimate({"do": "restart", "node": "phones", "over": 1280}) == spread
    assert estimate({"do": "restart", "node": "pcscf"}) == together
    assert estimate(start={"exponential": 1280}) == pytest.approx(spread, rel=0.03)


def test_calls_count_by_how_many_are_up_at_once():
    def added(*calls):
        def estimate(scenario):
            return imsreg._core.resolve(json.dumps(scenario).encode(), [], ".").memory

        quiet = population(10_000, "10h")
        return estimate(calling(quiet, *calls)) - estimate(quiet)

    short = {"at": "1h", "duration": "1min"}
    assert added(short, short | {"at": "2h"}) == pytest.approx(added(short))
    assert added(short, short) == pytest.approx(2 * added(short))
    assert added(short | {"at": "11h"}) == 0

    # By Little's law, both have another 10,000 calls up.
    def at_random(per_hour, duration):
        return added({"at": "1h", "per_hour": per_hour, "duration": duration})

    dialogs = at_random(1, "2h") - at_random(1, "1h")
    assert dialogs == pytest.approx(at_random(2, "90min") - at_random(2, "1h"))
    assert dialogs > 10_000 * 10_000
