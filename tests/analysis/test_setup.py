"""scripts/imsreg's decisions, in a small checkout whose installers only record their calls."""

import os
import shutil
import subprocess

import pytest

from tests.support.runs import ROOT

FAKE_INSTALLERS = """
install_pypi() {
  echo "pypi-$1" >>"$CALLS"
  mkdir -p "$venv/bin" && ln -sf /bin/true "$venv/bin/python"
}
install_package() {
  prepare_tree "$root/build/python"
  describe package
  echo package >>"$CALLS"
  logged building test ! -e "$root/broken"
  cat; echo noise
  printf '#!/bin/sh\\necho "$@"; cat\\n' >"$venv/bin/imsreg" && chmod +x "$venv/bin/imsreg"
}
"""
FAKE_PROGRAMS = {
    "dpkg-query": 'for last; do :; done; echo " $ABSENT " | grep -qF " $last " || echo installed',
    "dpkg": "true",
    "apt-get": 'echo "apt-get $*" >>"$CALLS"',
    "id": 'echo "${USER_ID:-0}"',
    "sudo": '[ -z "$NO_SUDO" ] && echo sudo >>"$CALLS" && "$@"',
}


class Checkout:
    def __init__(self, folder):
        self.root = folder / "a checkout"
        shutil.copytree(ROOT / "scripts", self.root / "scripts")
        with (self.root / "scripts/setup.sh").open("a") as setup:
            setup.write(FAKE_INSTALLERS)
        for name in ("analysis", "bindings", "cmake", "models", "sim", "tests", "../bin"):
            (self.root / name).mkdir()
        for name in ("CMakeLists.txt", "pyproject.toml", "models/a.cc", "analysis/a.py"):
            (self.root / name).touch()
        for name, body in FAKE_PROGRAMS.items():
            (folder / "bin" / name).write_text(f"#!/bin/sh\n{body}\n")
            (folder / "bin" / name).chmod(0o755)
        self._calls = folder / "calls"
        self._env = {"PATH": f"{folder}/bin:{os.environ['PATH']}", "CALLS": str(self._calls)}

    def start(self, **env):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [self.root / "scripts/imsreg", "run", "a b"]
        return subprocess.Popen(command, cwd="/", env=self._env | env, text=True, **pipes)

    def run(self, **env):
        """Gives what was installed or built."""
        stdout, stderr = self.start(**env).communicate("input")
        assert stdout == "run a b\ninput", stderr
        return self.calls()

    def calls(self):
        self._calls.touch()
        calls = self._calls.read_text().splitlines()
        self._calls.unlink()
        return calls


@pytest.fixture
def fresh(tmp_path):
    return Checkout(tmp_path)


@pytest.fixture
def built(fresh):
    assert fresh.run() == ["pypi-run", "package"]
    return fresh


@pytest.mark.parametrize(
    ("change", "steps"),
    [
        ("true", []),
        ("echo x >analysis/a.py; touch tests/b.cc models/.a.cc.swp", []),
        ("echo x >models/a.cc", ["package"]),
        ("touch -d 2001-01-01 models/a.cc", ["package"]),
        ("touch sim/b.cc", ["package"]),
        ("rm models/a.cc", ["package"]),
        ("mv analysis/a.py analysis/b.py", ["package"]),
        ("rm .venv/bin/imsreg", ["package"]),
        ("rm -r .venv", ["pypi-run", "package"]),
        ("echo six >>scripts/requirements-run.txt", ["pypi-run", "package"]),
    ],
)
def test_only_what_is_stale_is_done_again(built, change, steps):
    subprocess.run(change, shell=True, cwd=built.root, check=True)
    assert built.run() == steps
    assert built.run() == []


def test_a_moved_checkout_drops_its_own_build_tree_and_no_other(built):
    for tree in ("python", "mine"):
        (built.root / "build" / tree).mkdir()
        (built.root / "build" / tree / "build.ninja").touch()
        cache = f"CMAKE_HOME_DIRECTORY:INTERNAL={built.root}\n"
        (built.root / "build" / tree / "CMakeCache.txt").write_text(cache)
    (built.root / "sim/b.cc").touch()
    built.run()
    assert (built.root / "build/python").exists()
    built.root = built.root.rename(built.root.with_name("moved"))
    assert built.run() == ["pypi-run", "package"]
    assert not (built.root / "build/python").exists() and (built.root / "build/mine").exists()


def test_a_failed_build_runs_nothing_and_is_tried_again(built):
    for name in ("broken", "sim/b.cc"):
        (built.root / name).touch()
    process = built.start()
    stdout, stderr = process.communicate()
    assert (process.returncode, stdout) == (3, "")
    assert "building failed" in stderr
    for name in ("broken", "sim/b.cc"):
        (built.root / name).unlink()
    assert built.run() == ["package", "package"]


def test_started_together_they_set_up_once(fresh):
    processes = [fresh.start() for _ in range(3)]
    assert [process.communicate("")[0] for process in processes] == ["run a b\n"] * 3
    assert fresh.calls() == ["pypi-run", "package"]


def test_only_the_missing_packages_that_running_needs_are_installed(fresh):
    update, install, *_ = fresh.run(ABSENT="cmake tshark libns3-dev clang-tidy")
    assert update.startswith("apt-get update")
    assert install.startswith("apt-get install") and install.endswith(" cmake libns3-dev")


def test_without_root_sudo_is_tried_and_then_the_command_is_given(fresh):
    process = fresh.start(ABSENT="cmake", USER_ID="1000", NO_SUDO="1")
    assert "apt-get install cmake" in process.communicate()[1]
    assert (process.returncode, fresh.calls()) == (3, [])
    calls = fresh.run(ABSENT="cmake", USER_ID="1000")
    assert calls[-4] == "sudo" and calls[-3].startswith("apt-get install")
