"""`cmake --install`, and a program outside the checkout that uses what it installs."""

import json
import re
import shutil

import pytest

from tests.support.runs import ROOT


def test_the_example_builds_against_the_installed_package_and_runs(tmp_path, call, built_tree):
    # From a release's objects the library takes minutes to link, and from these a second.
    with built_tree("sanitize", "tests") as tree:
        call("cmake", "--build", tree, "--target", "imsreg_shared", cwd=tmp_path)
        call("cmake", "--install", tree, "--component", "cpp", "--prefix", "first", cwd=tmp_path)
    prefix = (tmp_path / "first").rename(tmp_path / "moved")
    assert [header.name for header in prefix.rglob("*.h")] == ["ims_helper.h"]
    assert not any(str(ROOT) in file.read_text() for file in prefix.rglob("*.cmake"))
    (library,) = prefix.rglob("libimsreg.so")
    symbols = call("nm", "--dynamic", "--defined-only", library, cwd=tmp_path).stdout
    assert set(re.findall(r" _ZNK?6imsreg\d+([a-zA-Z]+)", symbols)) == {"ImsHelper"}

    example = shutil.copytree(ROOT / "examples/ns3-embedding", tmp_path / "example")
    options = (
        f"-DCMAKE_PREFIX_PATH={prefix}",
        "-DCMAKE_CXX_COMPILER=clang++",
        "-DCMAKE_CXX_FLAGS=-Wall -Wextra -Werror -fsanitize=address,undefined",
    )
    call("cmake", "-S", ".", "-B", "build", "-G", "Ninja", *options, cwd=example)
    call("cmake", "--build", "build", cwd=example)
    done = call("build/own_network", "--delay=100ms", "--out=out", cwd=example)
    assert not done.stderr

    summary = json.loads((example / "out/summary.json").read_text())
    # Of the 12 SIP messages, 4 cross 2 + 100 + 1 ms; the other 8 and the 8 of Cx cross 2 ms.
    latency = summary["registrations"]["latency"]["mean"]
    assert latency == pytest.approx(4 * 0.103 + 16 * 0.002, abs=0.001)
    assert summary["expectations"] == {"passed": 2, "failed": 0}
    assert summary["keepalives"]["answered"] == 4  # In 118 s, one every 24 to 29 s.


def test_a_build_without_ns3_says_what_to_install(tmp_path, call):
    hidden = "-DCMAKE_IGNORE_PATH=/usr/include;/include"
    done = call("cmake", "-S", ROOT, "-B", ".", "-G", "Ninja", hidden, cwd=tmp_path, status=1)
    assert done.stderr.count("CMake Error") == 1
    assert "apt-get install libns3-dev" in " ".join(done.stderr.split())


def test_the_manual_names_every_package_that_a_build_needs(call):
    script = 'source "$PWD/scripts/setup.sh" && echo "${debian[run]}"'
    needed = set(call("bash", "-c", script, cwd=ROOT).stdout.split())
    assert "libns3-dev" in needed
    assert not needed - set((ROOT / "docs/installing.md").read_text().split())
