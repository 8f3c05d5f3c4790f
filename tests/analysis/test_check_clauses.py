import subprocess
import sys

import pytest

from scripts.check_clauses import check, mentions
from tests.support.runs import ROOT

HEADER = "| Clause | Requirement | Status | Code | Test |\n|---|:---|---|---|---|\n"
FILES = {
    "a.cc": "// 5.2.2.2, and RFC 3261 17.1.2.2.\n",
    "a_test.cc": """
        TEST_F(Pcscf,
               Challenges) {}
        RC_GTEST_PROP(Codec, RoundTrips, (int a)) {}
        // TEST(Pcscf, Gone) {}
        TEST(Pcscf, DISABLED_Off) {}
    """,
    "test_a.py": "def test_it(): pass\ndef test_it_too(): pass\n",
    "good.json": '{"description": "sip://x", // why\n "expect": [{}]}',
    "bare.json": '{"expect": []}',
    "broken.json": "{",
}


@pytest.fixture
def problems(tmp_path):
    def check_page(page):
        for name, text in FILES.items():
            (tmp_path / name).write_text(text)
        (tmp_path / "docs/clauses").mkdir(parents=True, exist_ok=True)
        (tmp_path / "docs/clauses/a.md").write_text(page)
        return check(tmp_path)[1]

    return check_page


@pytest.mark.parametrize(
    "row",
    [
        "5.2.2.2 (401, step 1) | x | done | `a.cc` | `a_test.cc::Pcscf.Challenges`",
        "RFC 3261 17.1.2.2 | x \\| y | simplified: so | `a.cc` | `a_test.cc::Codec.RoundTrips`",
        "5.2.2.2 | x | done | `a.cc`, `a.cc` | `test_a.py::test_it`, `good.json`",
        "9.9 | x | left out: no TLS | | ",
    ],
)
def test_a_good_row(problems, row):
    assert problems(f"# Title\n\n{HEADER}| {row} |\n") == []


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("5.2.2.2 | x | soon | `a.cc` | `good.json`", "the status must"),
        ("5.2.2.2 | x | simplified: | `a.cc` | `good.json`", "the status must"),
        ("5.2.2.2 | x | done | a.cc | `good.json`", "no code"),
        ("5.2.2.2 | x | simplified: so | `a.cc` | ", "no test"),
        ("5.2.2.2 | x | done | `b.cc` | `good.json`", "b.cc is not a file"),
        ("5.2.2.2 | x | done | `docs` | `good.json`", "docs is not a file"),
        ("5.2.2.2 | x | left out: so | `b.cc` | ", "b.cc is not a file"),
        ("5.2.2 | x | done | `a.cc` | `good.json`", "does not mention 5.2.2"),
        ("5.2.2.2 | x | done | `a.cc` | `a_test.cc::Pcscf.Challenge`", "has no test"),
        ("5.2.2.2 | x | done | `a.cc` | `a_test.cc::Pcscf.Gone`", "has no test"),
        ("5.2.2.2 | x | done | `a.cc` | `a_test.cc::Pcscf.DISABLED_Off`", "disabled"),
        ("5.2.2.2 | x | done | `a.cc` | `a_test.cc`", "is not FILE"),
        ("5.2.2.2 | x | done | `a.cc` | `test_a.py::test_i`", "has no test"),
        ("5.2.2.2 | x | done | `a.cc` | `bare.json`", "no expectations"),
        ("5.2.2.2 | x | done | `a.cc` | `broken.json`", "not JSON"),
        ("5.2.2.2 | x | y | done | `a.cc` | `good.json`", "6 cells"),
        ("(step 1) | x | done | `a.cc` | `good.json`", "needs a clause"),
    ],
)
def test_a_bad_row(problems, row, problem):
    (found,) = problems(f"{HEADER}| {row} |\n")
    assert found.startswith("docs/clauses/a.md:3: ") and problem in found


def test_other_tables_are_let_be_but_a_misspelt_or_absent_one_is_not(problems):
    good = f"{HEADER}| 9.9 | x | left out: so | | |\n\n"
    assert problems(good + "| Clause | Choice |\n|---|---|\n| a | b |\n") == []
    assert "the columns must be" in problems(good + HEADER.replace("Test", "Tests"))[0]
    assert "no table" in problems("Nothing yet.\n")[0]


@pytest.mark.parametrize("text", ["5.2.2.1", "K.5.2.2", "15.2.2", "5.2.2A", "5.2.2-1", "5x2x2"])
def test_a_longer_number_is_no_mention(text):
    assert not mentions(f"see {text}.", "5.2.2")
    assert mentions(f"see {text} and 5.2.2.", "5.2.2")


def test_the_exit_status(problems, tmp_path):
    command = [sys.executable, ROOT / "scripts/check_clauses.py", tmp_path]
    for status, expected in (("left out: so", 0), ("done", 1)):
        problems(f"{HEADER}| 9.9 | x | {status} | | |\n")
        assert subprocess.run(command, capture_output=True).returncode == expected
