"""Checks that the tables in docs/clauses name code and tests that exist.

Usage: check_clauses.py [ROOT]. Prints one line for each problem, and exits 1 if there is any.
"""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path

COLUMNS = ["Clause", "Requirement", "Status", "Code", "Test"]
STATUS = re.compile(r"done\b|(simplified|left out): *\S")
RULE = re.compile(r":?-+:?")
# Strings come first, so that a // inside one does not start a comment.
CPP_STRING_OR_COMMENT = re.compile(r'("(?:\\.|[^"\\\n])*")|//[^\n]*|/\*.*?\*/', re.DOTALL)


def cells(line: str) -> list[str]:
    inner = re.sub(r"^\||(?<!\\)\|$", "", line.strip())
    return [cell.strip() for cell in re.split(r"(?<!\\)\|", inner)]


def tables(page: Path) -> Iterator[list[tuple[int, list[str]]]]:
    """Each table's lines with their numbers, header first, without the rule under it."""
    table: list[tuple[int, list[str]]] = []
    for number, line in enumerate([*page.read_text(encoding="utf-8").splitlines(), ""], 1):
        if line.lstrip().startswith("|"):
            if not all(map(RULE.fullmatch, cells(line))):
                table.append((number, cells(line)))
        elif table:
            yield table
            table = []


def read(root: Path, name: str) -> str | None:
    path = (root / name).resolve()
    if not path.is_relative_to(root) or Path(name).is_absolute() or not path.is_file():
        return None
    return path.read_text(encoding="utf-8", errors="replace")


def without_comments(text: str) -> str:
    return CPP_STRING_OR_COMMENT.sub(lambda match: match[1] or "", text)


def mentions(text: str, number: str) -> bool:
    """5.2.2 is not mentioned by 5.2.2.1, K.5.2.2, 5.2.2A or 5.2.2-1."""
    return bool(re.search(rf"(?<!\w)(?<!\w\.){re.escape(number)}(?!\w|\.\w|-\d)", text))


def code_problem(root: Path, name: str, number: str) -> str | None:
    text = read(root, name)
    if text is None:
        return f"{name} is not a file of the repository"
    return None if mentions(text, number) else f"{name} does not mention {number}"


def test_problem(root: Path, reference: str) -> str | None:
    name, _, test = reference.partition("::")
    text = read(root, name)
    if text is None:
        return f"{name} is not a file of the repository"
    if name.endswith(".json") and not test:
        try:
            scenario = json.loads(without_comments(text))
        except ValueError as error:
            return f"{name} is not JSON: {error}"
        has_expectations = isinstance(scenario, dict) and scenario.get("expect")
        return None if has_expectations else f"{name} has no expectations"
    if name.endswith(".py") and re.fullmatch(r"test\w*", test):
        found = re.search(rf"^\s*def {test}\(", text, re.MULTILINE)
    elif name.endswith(".cc") and re.fullmatch(r"\w+\.\w+", test):
        suite, case = test.split(".")
        if "DISABLED_" in test:
            return f"{test} is disabled"
        macro = r"(TEST|TEST_F|TEST_P|TYPED_TEST|RC_GTEST_PROP|RC_GTEST_FIXTURE_PROP)"
        found = re.search(rf"\b{macro}\(\s*{suite}\s*,\s*{case}\s*[,)]", without_comments(text))
    else:
        return f"{reference} is not FILE.cc::Suite.Name, FILE.py::test_name or a scenario"
    return None if found else f"{name} has no test {test}"


def row_problems(root: Path, row: list[str]) -> Iterator[str | None]:
    if len(row) != len(COLUMNS):
        yield f"the row has {len(row)} cells, not {len(COLUMNS)}; write a | in a cell as \\|"
        return
    clause, requirement, status, code_cell, test_cell = row
    words = clause.partition("(")[0].replace("`", "").split()
    if not words or not requirement:
        yield "the row needs a clause and a requirement"
        return
    if not STATUS.match(status):
        yield 'the status must start with "done", "simplified: HOW" or "left out: WHY"'
    code, tests = (re.findall(r"`([^`]+)`", cell) for cell in (code_cell, test_cell))
    if not status.startswith("left out:"):
        yield None if code else "the row names no code"
        yield None if tests else "the row names no test"
    yield from (code_problem(root, name, words[-1]) for name in code)
    yield from (test_problem(root, reference) for reference in tests)


def check(root: Path) -> tuple[int, list[str]]:
    """Gives the number of rows and the problems."""
    rows = 0
    problems = []
    for page in sorted((root / "docs/clauses").glob("*.md")):
        name = page.relative_to(root)
        for (line, header), *body in tables(page):
            if header == COLUMNS:
                rows += len(body)
                for line, row in body:
                    problems += [f"{name}:{line}: {p}" for p in row_problems(root, row) if p]
            elif len(set(header) & set(COLUMNS)) >= 3:
                # Other tables may stand on a page, but a misspelt one must not go unchecked.
                problems.append(f"{name}:{line}: the columns must be {' | '.join(COLUMNS)}")
    if not rows:
        problems.append("docs/clauses holds no table of clauses")
    return rows, problems


def main() -> int:
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent
    rows, problems = check(root.resolve())
    print(*problems, f"Clause tables: {rows} rows, {len(problems)} problems", sep="\n")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
