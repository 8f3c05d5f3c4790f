"""Slips that a user makes, and what imsreg says of them."""

import contextlib
import io
import sys

import pytest

import imsreg
from imsreg._cli import main
from tests.analysis.samples import SIMPLE
from tests.support.details import details

CALL = {"at": 5, "do": "call", "node": "agw", "to": "agw"}


@pytest.mark.parametrize("column", [None, "timeout"])
@pytest.mark.parametrize(("rows", "line"), [("30\n#N/A\n60\n", 4), ("#DIV/0!\n60\n", 3)])
def test_a_spreadsheets_error_among_measurements_is_no_comment(tmp_path, rows, line, column):
    (tmp_path / "t.csv").write_text(f"# measured\ntimeout\n{rows}")
    timeout = {"csv": {"file": str(tmp_path / "t.csv"), "column": column}}
    with pytest.raises(imsreg.ScenarioError, match=f'line {line}: expected a duration .* not "#'):
        imsreg.Scenario({**SIMPLE, "nats": [{"name": "home", "udp_timeout": timeout}]})


@pytest.mark.parametrize(
    ("changes", "place", "key"),
    [
        (
            {"ues": [{"name": "agw", "nat": "n"}], "nats": [{"name": "n"}], "events": [CALL]},
            "ues[0]",
            "access_gateways",
        ),
        ({"ues": [{"name": "PCSCF"}]}, "ues[0]", "pcscfs"),
        ({"application_servers": [{"name": "hss"}]}, "application_servers[0]", "hss"),
    ],
)
def test_a_clash_with_a_default_node_is_placed_in_the_file(changes, place, key):
    with pytest.raises(imsreg.ScenarioError) as refusal:
        imsreg.Scenario(SIMPLE | changes)
    assert str(refusal.value).startswith(f"{place}.name: ")
    assert str(refusal.value).endswith(f"name that node otherwise in {key}")


@pytest.mark.parametrize(
    ("security", "access", "needed"),
    [
        (["giba"], "fixed", "cellular"),
        (["nass"], "cellular", "nass"),
        (["nass"], "nass", None),
        (["nass", "aka"], "cellular", None),
    ],
)
def test_a_mechanism_on_the_wrong_access_gets_a_warning(simulate, security, access, needed):
    ue = {"name": "alice", "security": security, "access": access}
    run = simulate({"duration": "0.1s", "ues": [ue]})
    advice = [f'{security[0]} needs "access": "{needed}"'] if needed else []
    assert [line["text"].partition("; ")[2] for line in details(run, "warning")] == advice
    assert [warning.partition("; ")[2] for warning in run.warnings] == advice


def test_the_command_prints_into_a_string(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["imsreg", "--version"])
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main() == 0
    assert printed.getvalue() == f"imsreg {imsreg.__version__}\n"


def test_a_wrong_kind_of_value_does_not_list_a_hundred_names():
    expect = [{"trace": {"event": "step", "step": ["refused"]}, "equals": 0}]
    with pytest.raises(
        imsreg.ScenarioError, match=r"step: expected one such as .*, not a list"
    ) as e:
        imsreg.Scenario(SIMPLE | {"expect": expect})
    assert len(str(e.value)) < 600
