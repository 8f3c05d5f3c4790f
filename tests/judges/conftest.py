import functools

import pytest

from tests.judges.cases import CASES
from tests.support.runs import SHIPPED, run_into, shipped_name

_SHIPPED = {f"shipped/{shipped_name(path)}": path for path in SHIPPED}


@pytest.fixture(scope="session")
def run_named(tmp_path_factory):
    """Each case is run once, however many judges look at it."""
    scenarios = CASES | _SHIPPED
    return functools.cache(lambda name: run_into(tmp_path_factory.mktemp("run"), scenarios[name]))


@pytest.fixture(params=[*CASES, *_SHIPPED])
def any_run(request, run_named):
    return run_named(request.param)
