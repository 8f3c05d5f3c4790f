"""A result appears whole or not at all, and nothing else in the folder is harmed."""

import itertools
import json
import os
import resource
import signal
from pathlib import Path

import pytest

import imsreg
from imsreg._folder import RUN, open_output
from tests.analysis.samples import BEHIND_NAT, ENDLESS, SIMPLE, wait_until_running
from tests.support.runs import contents


@pytest.fixture
def out(tmp_path):
    return tmp_path / "o"


@pytest.fixture
def earlier(out):
    imsreg.run(SIMPLE, out=out)
    return contents(out)


def test_the_names_that_are_checked_before_a_run_are_those_that_it_writes(simulate):
    assert contents(simulate(BEHIND_NAT).folder).keys() == {*RUN.files, ".imsreg-run"}


def test_a_second_run_replaces_our_files_and_keeps_all_others(out, earlier, simulate):
    theirs = {"notes.txt": b"mine", "wireshark/recent": b"columns", "plots/summary.json": b"{}"}
    (out / "plots").mkdir()
    for name, data in theirs.items():
        (out / name).write_bytes(data)
    # Wireshark saves its preferences into the profile that it was given.
    (out / "wireshark/preferences").write_text("gui.column.format: x\n")
    imsreg.run(BEHIND_NAT, out=out)
    assert contents(out) == contents(simulate(BEHIND_NAT).folder) | theirs


@pytest.mark.parametrize("name", [*RUN.files, "wireshark", ".imsreg-run", ".imsreg-run.ready"])
def test_someone_elses_file_of_one_of_our_names_is_refused_before_the_run(out, name):
    (out / name).parent.mkdir(parents=True)
    (out / name).write_text("mine")
    with pytest.raises(FileExistsError, match=f"{name} was not written by imsreg"):
        imsreg.run(ENDLESS, out=out)
    assert contents(out) == {name: b"mine"}


def test_the_users_own_scenario_json_is_safe(cli, write, tmp_path):
    write(SIMPLE, "scenario.json")
    assert "scenario.json" in cli.refuses("run", "scenario.json", "--out", ".")
    assert contents(tmp_path) == {"scenario.json": json.dumps(SIMPLE).encode()}


def test_the_folder_may_hold_the_input_under_another_name(cli, write, tmp_path):
    cli("run", write(SIMPLE), "--out", ".")
    assert json.loads((tmp_path / "s.json").read_text()) == SIMPLE


def test_a_result_reruns_in_place_until_its_scenario_is_edited(out, earlier):
    path = out / "scenario.json"
    imsreg.run(path, out=out)
    assert contents(out) == earlier
    path.write_bytes(b"// mine\n" + earlier["scenario.json"])
    edited = contents(out)
    with pytest.raises(FileExistsError, match="has been edited"):
        imsreg.run(path, out=out)
    assert contents(out) == edited


@pytest.mark.parametrize("name", ["summary.json", "wireshark", ".imsreg-run.unfinished"])
def test_nothing_is_written_or_removed_through_a_link_in_the_folder(out, earlier, tmp_path, name):
    target = tmp_path / "elsewhere/kept"
    target.parent.mkdir()
    (out / name if (out / name).exists() else out / "wireshark").rename(target)
    (out / name).symlink_to(target)
    before = contents(target.parent)
    with pytest.raises(FileExistsError):
        imsreg.run(BEHIND_NAT, out=out)
    assert (out / name).is_symlink() and contents(target.parent) == before


def test_the_folder_itself_may_be_a_link_unless_it_dangles(out, tmp_path):
    (tmp_path / "link").symlink_to(out)
    with pytest.raises(NotADirectoryError):
        imsreg.run(SIMPLE, out=tmp_path / "link")
    out.mkdir()
    imsreg.run(SIMPLE, out=tmp_path / "link")
    assert (tmp_path / "link").is_symlink() and (out / "summary.json").exists()


def test_a_file_that_appears_during_the_run_is_safe(out):
    with pytest.raises(FileExistsError), open_output(out, RUN) as output:
        (output.staging / "summary.json").write_text("ours")
        (out / "summary.json").write_text("mine")
        output.publish()
    assert contents(out) == {"summary.json": b"mine"}


def test_a_run_and_a_sweep_can_share_a_folder(out, earlier):
    imsreg.sweep(SIMPLE, {"seed": [1]}, out=out)
    both = contents(out)
    assert both.items() > earlier.items() and "results.csv" in both
    imsreg.run(SIMPLE, out=out)
    assert contents(out) == both


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_the_earlier_result(cli, write, out, earlier, number):
    process = cli.start("run", write(ENDLESS), "--out", out)
    wait_until_running(out)
    process.send_signal(number)
    stdout, stderr = process.communicate()
    assert (process.returncode, stdout) == (128 + number, "")
    assert "Traceback" not in stderr
    assert contents(out) == earlier


def test_the_next_run_clears_up_after_a_killed_one(cli, write, out, earlier):
    process = cli.start("run", write(ENDLESS), "--out", out)
    wait_until_running(out)
    process.kill()
    process.wait()
    assert contents(out).items() > earlier.items()
    imsreg.run(SIMPLE, out=out)
    assert contents(out) == earlier


def test_a_second_run_into_a_folder_waits_for_the_first(cli, write, out, simulate):
    first = cli.start("run", write(ENDLESS), "--out", out)
    wait_until_running(out)
    second = cli.start("run", write(SIMPLE, "second.json"), "--out", out)
    assert "waiting" in second.stderr.readline()
    first.send_signal(signal.SIGINT)  # It made the folder, so it removes it.
    second.communicate()
    assert second.returncode == 0
    assert contents(out) == contents(simulate(SIMPLE).folder)


def test_a_failure_to_write_is_reported_and_leaves_the_earlier_result(cli, write, out, earlier):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    line = cli.refuses("run", write(BEHIND_NAT), "--out", out, preexec_fn=limit_file_size)
    assert "too large" in line and str(out) in line and "unfinished" not in line
    assert contents(out) == earlier


def test_killed_at_any_step_of_publishing_the_folder_never_holds_a_mixture(tmp_path):
    def publish(out, text, die_at=None):
        with open_output(out, RUN) as output:
            (output.staging / "wireshark").mkdir()
            for name in RUN.files:
                (output.staging / name).write_text(text)
            if die_at is not None:
                die_before_step(die_at)
            output.publish()

    def die_before_step(number):
        steps = itertools.count()
        for name in ("rename", "replace", "unlink"):
            real = getattr(Path, name)
            setattr(
                Path,
                name,
                lambda *a, real=real, **k: os._exit(9) if next(steps) == number else real(*a, **k),
            )

    def versions(out):
        return {(out / name).read_text() for name in RUN.files}

    for step in itertools.count():
        out = tmp_path / str(step)
        publish(out, "old")
        if (child := os.fork()) == 0:
            try:
                publish(out, "new", step)
            finally:
                os._exit(0)
        was_killed = os.waitpid(child, 0)[1] != 0
        assert not (out / "summary.json").exists() or len(versions(out)) == 1
        with open_output(out, RUN) as output:
            output.staging.rmdir()
        assert versions(out) == {"new" if step else "old"}
        assert contents(out).keys() == {*RUN.files, ".imsreg-run"}
        if not was_killed:
            break
    assert step > len(RUN.files)
