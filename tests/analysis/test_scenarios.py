"""Every scenario that the project ships."""

import functools
import json

import jsonschema
import pytest

from imsreg import _core
from tests.support.runs import SHIPPED, shipped_name


@functools.cache
def validator():
    return jsonschema.Draft202012Validator(json.loads(_core.schema()))


def test_the_schema_is_itself_valid():
    jsonschema.Draft202012Validator.check_schema(validator().schema)  # Raises SchemaError.


def test_there_are_scenarios():
    assert SHIPPED


@pytest.mark.parametrize("path", SHIPPED, ids=shipped_name)
def test_a_shipped_scenario_passes_and_matches_the_schema(shipped, path):
    validator().validate(json.loads(path.read_text(encoding="utf-8")))
    run = shipped(path)
    if problems := run.failures + run.warnings:
        pytest.fail("\n".join(problems), pytrace=False)
    assert run.summary["expectations"]["passed"] > 0
    if all(expectation["figure"] != "violations" for expectation in run.scenario["expect"]):
        assert run.summary["first_violations"] == []
    validator().validate(run.scenario)


@pytest.mark.parametrize(
    "scenario",
    [
        {"ues": [{"name": "alice"}]},
        {"duration": "1s", "ues": [{"name": "alice", "colour": "red"}]},
        {"duration": "1s", "ues": [{"name": "alice", "count": 0}]},
    ],
)
def test_the_schema_refuses_what_the_reader_refuses(scenario):
    assert not validator().is_valid(scenario)
