import json

import pytest

from tests.judges.cases import CASES
from tests.support.runs import SHIPPED, shipped_name

_SHIPPED = {f"shipped/{shipped_name(path)}": path for path in SHIPPED}
# Between them they have all that the `fast` fabric writes for itself.
_ON_FAST = {
    f"fast/{name}": json.loads(_SHIPPED[f"shipped/{name}"].read_bytes()) | {"fabric": "fast"}
    for name in ("first-registration", "addressing/ipv6-over-tcp", "keepalive/nat-restart-over-tcp")
}


@pytest.fixture(scope="session")
def run_named(shared_run):
    """Each case is run once, however many judges look at it."""
    scenarios = CASES | _SHIPPED | _ON_FAST
    return lambda name: shared_run(name, scenarios[name])


@pytest.fixture(scope="session", params=[*CASES, *_SHIPPED, *_ON_FAST])
def any_run(request, run_named):
    """With this scope the judges take a run in a row, so it is read only once."""
    return run_named(request.param)
