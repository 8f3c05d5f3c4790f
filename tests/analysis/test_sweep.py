import csv
import os
import re
import shlex
import signal
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import imsreg
from imsreg._values import split_values
from tests.analysis.samples import (
    BEHIND_NAT,
    ENDLESS,
    SIMPLE,
    children,
    has_ended,
    wait_for,
)
from tests.support.runs import contents

INTERVAL = "ues.alice.keepalive.interval"
COUNT = "ues.alice.count"
LOSSY = {**BEHIND_NAT, "seed": 40, "ues": [{"name": "alice", "nat": "home", "link": {"loss": 0.3}}]}


def table(folder):
    with (folder / "results.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def workers(process, count):
    return wait_for(lambda: len(pids := children(process)) == count and pids)


def test_the_grid_in_order_with_paired_seeds(cli, write, tmp_path):
    vary = ["--vary", f"{INTERVAL}=25s,50s", "--vary", f"{COUNT}=1,3"]
    cli("sweep", write(BEHIND_NAT), *vary, "--set", "seed=5", "--seeds", "2", "--out", "o")
    rows = table(tmp_path / "o")
    assert list(rows[0])[:4] == [INTERVAL, COUNT, "seed", "status"]
    # From just after 1 s to 120 s there are four intervals of 25 s, and two of 50 s.
    assert [[row[k] for k in (INTERVAL, COUNT, "seed", "keepalives.sent")] for row in rows] == [
        [interval, str(count), seed, str(count * sent)]
        for interval, sent in (("25s", 4), ("50s", 2))
        for count in (1, 3)
        for seed in ("5", "6")
    ]
    assert {row["status"] for row in rows} == {"ok"}


def test_the_file_does_not_depend_on_the_number_of_jobs(tmp_path):
    for jobs in (1, 3):
        imsreg.sweep(LOSSY, {COUNT: [20, 1]}, seeds=2, jobs=jobs, out=tmp_path / str(jobs))
    assert contents(tmp_path / "1") == contents(tmp_path / "3")


def test_each_row_is_the_run_of_its_point(tmp_path):
    result = imsreg.sweep(LOSSY, {COUNT: range(1, 3)}, seeds=2, set={"duration": "1min"})
    assert (result.folder, result.failures) == (None, ())
    assert result.varied == (COUNT,)
    assert [(row[COUNT], row["seed"]) for row in result.rows] == [
        (1, 40),
        (1, 41),
        (2, 40),
        (2, 41),
    ]
    for row in result.rows:
        alone = imsreg.run(LOSSY, set={COUNT: row[COUNT], "seed": row["seed"], "duration": "1min"})
        assert row["bytes"] == alone.summary["bytes"]
        assert row["drops.link_loss"] == alone.summary["drops"]["link_loss"]


def test_a_script_without_a_main_guard_can_sweep(tmp_path):
    script = tmp_path / "study.py"
    script.write_text(f"import imsreg\nprint(len(imsreg.sweep({SIMPLE}, {{}}, seeds=3).rows))\n")
    assert subprocess.check_output([sys.executable, script], text=True) == "3\n"


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a, b ,c", ["a", "b", "c"]),
        ('{"uniform": [1, 2]},[3,4],5', ['{"uniform": [1, 2]}', "[3,4]", "5"]),
        (r'"a,\"],b","\\",c', [r'"a,\"],b"', r'"\\"', "c"]),
        (" ", []),
    ],
)
def test_commas_inside_json_do_not_split(text, values):
    assert split_values(text) == values


def test_json_values_and_a_varied_seed(cli, write, tmp_path):
    start = 'ues.alice.start={"uniform": [1, 2]},{"uniform": [20, 30]}'
    cli("sweep", write(SIMPLE), "--vary", start, "--vary", "seed=9", "--out", "o")
    assert [(r["ues.alice.start"], r["seed"], r["registered"]) for r in table(tmp_path / "o")] == [
        ('{"uniform": [1, 2]}', "9", "1"),
        ('{"uniform": [20, 30]}', "9", "0"),
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "nothing to sweep"),
        ("--vary seed", "PATH=VALUE"),
        ("--vary seed=", "no values"),
        ("--vary seed=1,,2", "stray comma"),
        ("--vary seed=1,2,1", "the same scenario"),
        ("--vary duration=1min,60s", "duration=1min and duration=60s are the same"),
        ("--vary seed=1 --vary seed=2", "varied twice"),
        ("--vary seed=1 --set seed=2", "both varied and set"),
        ("--vary ues.phones.link={} --set ues.phones.link.loss=0.1", "loss would have no effect"),
        ("--vary ues.0.link.loss=0.1 --vary ues[0].link={}", "loss would have no effect"),
        ("--vary seed=1,2 --seeds 2", "several seeds"),
        ("--vary ues.phones.start=[1,2", "do not match"),
        ("--vary ues.phones.start=1],[2", "do not match"),
        ("--vary ues.phones.count=1,2,0", r"\(with ues.phones.count=0\)"),
        ("--vary ues.phones.cout=1", "count"),
        ("--seeds 0", "at least 1"),
        ("--seeds many", "many"),
        ("--seeds 1000000000000", "the most is"),
        ("--seeds 2 --set seed=18446744073709551615", "seed"),
        ("--seeds 2 --jobs 0", "jobs"),
        ("--search duration=1,9", "go together"),
        ("--search duration=1,9 --target bytes", "with the quotes"),
        ("--search duration=9,1 --target bytes<=1", "lower value first"),
        ("--search ues.phones.count=1,9,0.5 --target bytes<=1", "count=1.5"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_run(cli, write, tmp_path, arguments, message):
    line = cli.refuses("sweep", write(ENDLESS), *arguments.split(), "--out", "o")
    assert re.search(message, line)
    assert not (tmp_path / "o").exists()


def test_from_python_values_come_in_a_list():
    with pytest.raises(TypeError, match="list of values"):
        imsreg.sweep(SIMPLE, {"duration": "10s"})
    with pytest.raises(imsreg.ScenarioError, match="the most is"):
        imsreg.sweep(SIMPLE, {"seed": range(10**12)})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vary": {"duration": {"1s", "2s"}}}, "list of values"),
        ({"vary": [{"duration": 1}]}, "goes in points"),
        ({"set": ["duration=1"]}, "a dict of paths"),
        ({"search": {"path": "duration"}}, "imsreg.Search"),
        ({"jobs": 1.5}, "whole number"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(arguments, message):
    with pytest.raises(TypeError, match=message):
        imsreg.sweep(SIMPLE, **arguments)


def test_someone_elses_results_are_safe(cli, write, tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    assert "results.csv" in cli.refuses("sweep", write(ENDLESS), "--seeds", "2", "--out", ".")
    assert (tmp_path / "results.csv").read_text() == "mine"


def test_no_cell_is_a_formula(tmp_path):
    formulas = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "-1+1"]
    plain = ["-1.5", 'a,"b"', "é"]
    imsreg.sweep(SIMPLE, {"description": formulas + plain}, out=tmp_path, jobs=1)
    assert [row["description"] for row in table(tmp_path)] == [f"'{f}" for f in formulas] + plain


def test_a_failed_run_is_reported_with_a_command_that_replays_it(cli, write, tmp_path):
    scenario = write({**SIMPLE, "expect": [{"figure": "registered", "equals": 1}]}, "my s.json")
    output = cli("sweep", scenario, "--vary", f"{COUNT}=2,1", "--out", "o", status=1).stdout
    assert [(row["status"], row["registered"]) for row in table(tmp_path / "o")] == [
        ("failed", "2"),
        ("ok", "1"),
    ]
    (command,) = re.findall("replay it with: imsreg (.*)", output)
    assert "2 of 2" in cli(*shlex.split(command), status=1).stdout


def test_a_crash_takes_only_its_own_run(cli, write, tmp_path):
    vary = ["--vary", "duration=365d,5s", "--jobs", "1"]
    process = cli.start("sweep", write(ENDLESS), *vary, "--out", "o")
    os.kill(*workers(process, 1), signal.SIGKILL)
    stdout, _ = process.communicate()
    assert process.returncode == 3
    assert [(row["status"], row["registered"]) for row in table(tmp_path / "o")] == [
        ("crashed", ""),
        ("ok", "50"),
    ]
    assert "crashed (Killed)" in stdout
    assert "imsreg run s.json --set duration=365d --set seed=1" in stdout


@pytest.mark.parametrize("kill", [os.kill, os.killpg])
def test_ctrl_c_stops_the_workers_and_leaves_earlier_results(cli, write, tmp_path, kill):
    imsreg.sweep(SIMPLE, {"seed": [1]}, out=tmp_path / "o")
    earlier = contents(tmp_path / "o")
    arguments = ["sweep", write(ENDLESS), "--seeds", "4", "--jobs", "2", "--out", "o"]
    process = cli.start(*arguments, start_new_session=True)
    pids = workers(process, 2)
    kill(process.pid, signal.SIGINT)
    assert process.communicate() == ("", "imsreg: interrupted\n")
    assert process.returncode == 130
    wait_for(lambda: all(map(has_ended, pids)))
    assert contents(tmp_path / "o") == earlier


def test_workers_do_not_outlive_a_killed_sweep(cli, write):
    process = cli.start("sweep", write(ENDLESS), "--seeds", "2", "--jobs", "2", "--out", "o")
    pids = workers(process, 2)
    assert not any(map(has_ended, pids))
    process.kill()
    assert wait_for(lambda: all(map(has_ended, pids)))


def test_points_are_crossed_with_the_grid_and_may_differ_in_their_paths(tmp_path):
    points = [{INTERVAL: "25s", "label": "often"}, {"ues.alice.keepalive.method": "none"}]
    result = imsreg.sweep(BEHIND_NAT, {COUNT: np.arange(1, 3)}, points=points, out=tmp_path)
    assert result.varied == ("label", INTERVAL, "ues.alice.keepalive.method", COUNT)
    assert [[row[k] for k in (*result.varied, "keepalives.sent")] for row in table(tmp_path)] == [
        ["often", "25s", "", "1", "4"],
        ["often", "25s", "", "2", "8"],
        ["", "", "none", "1", "0"],
        ["", "", "none", "2", "0"],
    ]
    assert imsreg.SweepResult.load(tmp_path).runs.equals(result.runs)
    assert result.runs["recovery.mend.mean"].dtype == "float64"


def test_all_points_take_one_fabric_unless_it_is_varied():
    short = {**SIMPLE, "duration": "0.5s"}
    result = imsreg.sweep(short, {COUNT: [1, 201]}, jobs=1)
    assert list(result.runs["fabric"]) == ["fast", "fast"]
    assert "fast fabric" in result.warnings[0]
    assert list(imsreg.sweep(short, {COUNT: [1, 2]}, jobs=1).runs["fabric"]) == ["stack", "stack"]
    both = imsreg.sweep(short, {"fabric": ["stack", "fast"]}, jobs=1)
    assert (list(both.runs["fabric"]), both.warnings) == (["stack", "fast"], ())


def test_intervals_and_paired_differences_agree_with_scipys_tests(tmp_path):
    result = imsreg.sweep(LOSSY, {INTERVAL: ["10s", "1min"], COUNT: [2, 3]}, seeds=5, out=tmp_path)
    samples = {point: runs["bytes"] for point, runs in result.runs.groupby([INTERVAL, COUNT])}
    found = result.intervals("bytes", confidence=0.9).set_index([INTERVAL, COUNT])
    with (tmp_path / "results-intervals.csv").open() as file:
        saved = [row for row in csv.DictReader(file) if row["figure"] == "bytes"]
    for (point, sample), row in zip(samples.items(), saved, strict=True):
        test = stats.ttest_1samp(sample, 0)
        expected = (5, sample.mean(), *test.confidence_interval(0.9))
        assert tuple(found.loc[point, "n":"high"]) == pytest.approx(expected)
        assert (float(row["low"]), float(row["high"])) == pytest.approx(test.confidence_interval())
    paired = result.intervals("bytes", against={INTERVAL: 60})
    assert list(zip(paired[INTERVAL], paired[COUNT], strict=True)) == [("10s", 2), ("10s", 3)]
    for _, row in paired.iterrows():
        test = stats.ttest_rel(samples["10s", row[COUNT]], samples["1min", row[COUNT]])
        assert (row["low"], row["high"]) == pytest.approx(test.confidence_interval())
    with pytest.raises(ValueError, match="did you mean bytes"):
        result.intervals("byts")
    with pytest.raises(ValueError, match="between 0 and 1"):
        result.intervals("bytes", confidence=95)


def test_one_value_has_no_interval_and_no_value_has_no_mean():
    found = imsreg.sweep(SIMPLE).intervals("registered", "recovery.mend.mean")
    assert found.fillna(-1).to_numpy().tolist() == [
        ["registered", 1, 1, -1, -1],
        ["recovery.mend.mean", 0, -1, -1, -1],
    ]


# Each keep-alive brings the port back, so the UE is reachable for timeout / interval of the time.
LAPSING = {
    "duration": "1h",
    "ues": [{"name": "alice", "nat": "home", "subscribe": False, "keepalive": {"method": "natt"}}],
    "nats": [{"name": "home", "ports": "preserve"}],
    "scscfs": [{"name": "scscf", "max_expires": "1d"}],
}


def test_a_search_finds_each_points_threshold_in_few_runs(cli, write, tmp_path):
    arguments = [
        *("--vary", "nats.home.udp_timeout=10s,30s,1min,10min", "--seeds", "2", "--out", "o"),
        *("--search", f"{INTERVAL}=20s,5min", "--target", "reachable_fraction>=0.9"),
    ]
    output = cli("sweep", write(LAPSING), *arguments).stdout
    result = imsreg.SweepResult.load(tmp_path / "o")
    found = result.thresholds[["outcome", "threshold", "beyond", "certain"]].fillna("")
    assert found.to_numpy().tolist() == [
        ["never", "", "", ""],
        ["at most", "33s", "34s", True],  # 30 / 0.9 = 33.3
        ["at most", "66s", "67s", True],
        ["always", "", "", ""],
    ]
    assert len(result.rows) <= 2 * (2 + 11 + 11 + 2)
    assert f"{INTERVAL} at most 33s" in output


def test_a_search_for_the_least_value_under_a_limit():
    # From just after 1 s to 120 s, five intervals of 23.5 s fit, and only four of 24 s.
    search = imsreg.Search(INTERVAL, (10, 40), "keepalives.sent", max=4, step=0.5)
    (found,) = imsreg.sweep(BEHIND_NAT, search=search).thresholds.to_dict("records")
    assert [found[key] for key in ("outcome", "threshold", "beyond", "certain")] == [
        *("at least", 24, 23.5),
        False,  # One seed gives no interval.
    ]


def test_time_series_are_those_of_each_run(tmp_path):
    imsreg.sweep(LOSSY, {COUNT: [1, 2]}, seeds=2, out=tmp_path)
    result = imsreg.sweep(LOSSY, {COUNT: [1, 2]}, seeds=2, metrics=True, out=tmp_path)
    frame = imsreg.SweepResult.load(tmp_path).metrics
    assert frame.equals(result.metrics)
    own = frame[(frame[COUNT] == 2) & (frame["seed"] == 41)].loc[:, "t":].reset_index(drop=True)
    assert own.equals(imsreg.run(LOSSY, set={COUNT: 2, "seed": 41}).metrics)


def test_the_command_prints_the_runs_or_with_several_seeds_their_means(cli, write):
    points = [{"label": "often", INTERVAL: "25s"}, {"label": "seldom", INTERVAL: "50s"}]
    arguments = ["sweep", write({"scenario": BEHIND_NAT, "points": points}), "--out", "o"]
    for seeds, start in (
        ("1", ["label", "seed", "status"]),
        ("2", ["label", "reachable_fraction"]),
    ):
        header, *rows, gap, total = cli(*arguments, "--seeds", seeds).stdout.splitlines()[:5]
        names = header.split()
        assert names[: len(start)] == start
        assert [row.split()[names.index("keepalives.sent")] for row in rows] == ["4", "2"]
        assert not gap and total.startswith(f"Runs: {2 * int(seeds)} ok.")


def test_a_sweep_with_calls_shows_those_missed_and_finds_their_figure(cli, write):
    call = {"at": "40s", "do": "call", "node": "bob", "to": "alice", "cancel_after": "2s"}
    scenario = {
        "duration": "45s",
        "ues": [{"name": "alice", "nat": "home"}, {"name": "bob"}],
        "nats": [{"name": "home", "udp_timeout": "30s"}],
        "events": [call],
    }
    arguments = ["sweep", write(scenario), "--vary", f"{INTERVAL}=20s,90s", "--out", "o"]
    for seeds in "12":
        output = cli(*arguments, "--seeds", seeds, "--jobs", "1").stdout
        header, *rows = map(str.split, output.splitlines()[:3])
        place = header.index("calls.missed_fraction") - len(header)
        assert [row[place] for row in rows] == ["0", "1"]
    assert "choose from calls.missed, " in cli.refuses("plot", "o", "--figure", "missed_calls")


def test_listed_points_are_compared_with_the_one_that_is_named():
    def differences(result, against):
        return list(result.intervals("keepalives.sent", against=against)["mean"])

    # Each UE sends 11 keep-alives at 10 s, four at 25 s and two at 50 s.
    points = [{INTERVAL: "25s"}, {INTERVAL: "50s", COUNT: 3}, {INTERVAL: "50s", COUNT: 5}]
    result = imsreg.sweep(BEHIND_NAT, points=points, jobs=1)
    assert differences(result, {INTERVAL: 25}) == differences(result, {COUNT: None}) == [2, 6]
    points = [{"label": f"{n} at {s}", COUNT: n, INTERVAL: s} for s in (25, 10) for n in (1, 2)]
    assert differences(imsreg.sweep(BEHIND_NAT, points=points, jobs=1), {INTERVAL: 25}) == [7, 14]


def test_a_label_stays_text_and_json_matches_however_it_is_spaced():
    labels = ["1.1", "1.10", "true"]
    start = "ues.alice.start"
    points = [{"label": x, start: f'{{"uniform":[1,{n}]}}'} for n, x in enumerate(labels, 2)]
    result = imsreg.sweep(SIMPLE, points=points, jobs=1)
    assert list(result.runs["label"]) == labels
    for against in ({"label": "1.10"}, {start: {"uniform": [1, 3]}}):
        assert list(result.intervals("ues", against=against)["label"]) == ["1.1", "true"]
