import json
import os
import pty
import re
import shlex
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

import imsreg
from tests.analysis.samples import BEHIND_NAT, FAILING, RUN_FILES, SIMPLE


def test_version(cli):
    assert cli("--version").stdout == f"imsreg {imsreg.__version__}\n"


def test_help_lists_the_commands(cli):
    for text in (cli("--help").stdout, cli(status=2).stderr):
        assert re.findall(r"^  ([a-z]+)  ", text, re.M) == [
            "run",
            "sweep",
            "explore",
            "plot",
            "validate",
            "schema",
            "check",
            "view",
            "examples",
        ]


def test_run_writes_to_a_folder_named_after_the_scenario(cli, write, tmp_path):
    done = cli("run", write(BEHIND_NAT, "first try.json"))
    assert not done.stderr
    assert done.stdout.split()[:6] == ["UE", "NAT", "P-CSCF", "I-CSCF", "S-CSCF", "HSS"]
    assert "1 of 1" in done.stdout
    assert {path.name for path in (tmp_path / "out/first try").iterdir()} >= RUN_FILES
    assert shlex.split(done.stdout.splitlines()[-1]) == [
        "WIRESHARK_CONFIG_DIR=out/first try/wireshark",
        *("wireshark", "-r", "out/first try/capture.pcapng"),
    ]


def test_the_default_folder_is_always_inside_out(cli, write, tmp_path):
    cli("run", write(SIMPLE, "...json"))
    assert (tmp_path / "out/scenario/summary.json").exists()


def test_a_large_run_shows_a_table_alone(cli, write):
    output = cli("run", write(SIMPLE), "--set", "ues.alice.count=12").stdout
    assert re.search(r"^registered +12$", output, re.M)
    assert "P-CSCF" not in output


def test_the_five_mechanisms_are_printed_side_by_side(cli):
    output = cli("run", Path(__file__).parents[2] / "scenarios/five-mechanisms.json").stdout
    currents, signalling = (
        {name: cells for name, *cells in map(str.split, part.splitlines()[1:])}
        for part in output.split("\n\n")
        if part.startswith("group")
    )
    # Two messages for each round trip, and six SIP hops for each of REGISTER's.
    assert signalling["giba"][:2] == ["2", "6"] and signalling["digest-tls"][:2] == ["8", "12"]
    # The radio's tail outweighs any handshake, so no UE may gain by starting late.
    milliamperes = [float(cells[-1]) for cells in currents.values()]
    assert max(milliamperes) < 1.03 * min(milliamperes)


def test_a_failed_expectation_exits_1_and_keeps_the_files(cli, write, tmp_path):
    output = cli("run", write(FAILING), "--out", "o", status=1).stdout
    assert f"Failed: {imsreg.run(FAILING).failures[0].splitlines()[0]}" in output
    assert (tmp_path / "o/summary.json").exists()


def test_a_warning_is_shown(cli, write):
    scenario = {**SIMPLE, "faults": [{"do": "drop", "match": {"status": 403}}]}
    assert "Warning: faults[0]" in cli("run", write(scenario)).stdout


def test_validate_runs_nothing(cli, write, tmp_path):
    assert cli("validate", write(FAILING)).stdout == "s.json is valid\n"
    assert "count" in cli.refuses("validate", "s.json", "--set", "ues.alice.count=0")
    assert [path.name for path in tmp_path.iterdir()] == ["s.json"]


def test_schema(cli):
    assert "duration" in json.loads(cli("schema").stdout)["required"]
    assert "`duration`" in cli("schema", "--markdown").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "absent.json"], "absent.json.*No such file"),
        (["run", "."], "folder"),
        (["run", ""], "empty"),
        (["run", "/dev/null"], "/dev/null"),
        (["run", "/dev/zero"], "/dev/zero.*(bytes|MB)"),
        (["run", "s.json/x"], "Not a directory"),
        (["run", "x" * 300], "too long"),
        (["run", os.fsdecode(b"\xff.json")], "No such file"),
        (["run"], "SCENARIO"),
        (["run", "s.json", "--outt", "x"], "--outt"),
        (["run", "s.json", "--set", "seed"], "PATH=VALUE"),
        (["run", "s.json", "--set", "=1"], "PATH=VALUE"),
        (["run", "s.json", "--set", "seed=many"], "seed"),
        (["run", "s.json", "--set", os.fsdecode(b"description=\xff")], "description"),
        (["run", "s.json", "--out", "s.json"], "not a folder"),
        (["run", "s.json", "--out", "s.json/x"], "s.json/x"),
        (["run", "s.json", "--out", ""], "output folder"),
        (["run", "s.json", "--out", "new/" + "x" * 300], "too long"),
        (["walk"], "walk"),
    ],
)
def test_bad_input_gets_one_line_and_makes_no_file(cli, write, tmp_path, arguments, message):
    write(SIMPLE)
    assert re.search(message, cli.refuses(*arguments))
    assert [path.name for path in tmp_path.iterdir()] == ["s.json"]


def test_a_scenario_may_come_through_a_pipe_but_not_an_endless_one(cli, write, tmp_path):
    with subprocess.Popen(["cat", tmp_path / write(SIMPLE)], stdout=subprocess.PIPE) as cat:
        assert "1 of 1" in cli("run", "/dev/stdin", stdin=cat.stdout).stdout
    with subprocess.Popen(["yes", " "], stdout=subprocess.PIPE) as endless:
        assert re.search("bytes|MB", cli.refuses("run", "/dev/stdin", stdin=endless.stdout))


@pytest.mark.parametrize(("scenario", "status"), [(SIMPLE, 0), (FAILING, 1)])
def test_a_closed_pipe_is_quiet_and_changes_nothing(cli, write, tmp_path, scenario, status):
    reader, writer = os.pipe()
    os.close(reader)
    assert not cli("run", write(scenario), stdout=writer, status=status).stderr
    assert not cli("schema", stdout=writer).stderr
    assert not cli("--help", stdout=writer).stderr
    os.close(writer)
    assert (tmp_path / "out/s/summary.json").exists()


def test_output_that_cannot_be_printed_is_reported(cli):
    with Path("/dev/full").open("w") as full:
        assert "No space left" in cli.refuses("schema", stdout=full)


def on_terminal(cli, *arguments):
    ours, theirs = pty.openpty()
    cli.start(*arguments, stdout=theirs, stderr=theirs, env={"TERM": "xterm", "NO_COLOR": ""})
    os.close(theirs)
    output = b""
    with suppress(OSError):  # How a terminal says that its other end has closed.
        while chunk := os.read(ours, 4096):
            output += chunk
    os.close(ours)
    return output.decode()


def test_users_text_is_neither_markup_nor_escapes(cli, write):
    text = "[/bold] [red]x :smile: \x1b[2J \x9b \u202e"
    shown = "[/bold] [red]x :smile: "
    scenario = {**SIMPLE, "expect": [{"description": text, "figure": "registered", "equals": 7}]}
    for arguments in (
        ["run", write(scenario)],
        ["run", write(SIMPLE, "plain.json"), "--out", text],
        ["sweep", "plain.json", "--vary", f"description={shown}\x9b \u202e,b", "--out", "o"],
        ["run", text],
        ["run", "plain.json", f"--{text}"],
    ):
        output = on_terminal(cli, *arguments)
        assert shown in output
        assert not re.search("\x1b\\[2J|\x9b|\u202e", output)


def test_colour_is_for_terminals_only(cli, write):
    assert "\x1b[" in on_terminal(cli, "run", write(SIMPLE))
    assert "\x1b" not in cli("run", "s.json").stdout


@pytest.mark.parametrize("env", [{"LC_ALL": "C"}, {"PYTHONIOENCODING": "latin-1"}])
def test_without_utf8_the_ladder_is_ascii(cli, write, env):
    output = cli("run", write(BEHIND_NAT), env=env).stdout
    assert output.isascii() and "\\" not in output
    assert re.search(r"\|=+ ?REGISTER ?=+o=+ SA 1 =+>\|", output)


def test_a_population_that_cannot_register_is_told_why_once(cli, write):
    ues = [{"name": "phones", "count": 5, "security": ["nass"]}]
    output = " ".join(cli("run", write({"duration": "5s", "ues": ues})).stdout.split())
    assert output.count("which needs the access nass [5.2.2.1]") == 1
