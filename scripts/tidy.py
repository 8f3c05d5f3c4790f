"""Runs clang-tidy on every folder of C++, or on those named.

Usage: tidy.py BUILD_TREE [FOLDER...]

Nearly all of clang-tidy's time goes on the library headers, so a folder's files are checked as one
translation unit. Where their private names clash, the folder is split until they do not.
"""

import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def compiler_flags(command: str) -> list[str]:
    """CMake ends each command with -o OBJECT -c SOURCE."""
    words = shlex.split(command)
    return words[1 : words.index("-o")]


def tidy(files: list[Path], flags: list[str]) -> str:
    """Gives the findings, or nothing."""
    with tempfile.NamedTemporaryFile("w", suffix=".cc") as unit:
        unit.writelines(
            f'#include "{file}"  // NOLINT(bugprone-suspicious-include)\n' for file in files
        )
        unit.flush()
        config = f"--config-file={ROOT / '.clang-tidy'}"
        done = subprocess.run(
            ["clang-tidy", "--quiet", config, unit.name, "--", *flags],
            capture_output=True,
            text=True,
        )
    if done.returncode == 0:
        return ""
    if "[clang-diagnostic-error]" in done.stdout and len(files) > 1:
        # Headers come first in the list, and alternate files make the halves alike.
        return tidy(files[::2], flags) + tidy(files[1::2], flags)
    return done.stdout or f"clang-tidy failed on {files[0]}:\n{done.stderr}"


def main() -> int:
    tree, *named = (Path(argument).resolve() for argument in sys.argv[1:])
    sources: dict[Path, list[Path]] = defaultdict(list)
    flags = {}
    for entry in json.loads((tree / "compile_commands.json").read_text()):
        source = Path(entry["file"])
        if not named or any(map(source.is_relative_to, named)):
            sources[source.parent].append(source)
            flags[source.parent] = compiler_flags(entry["command"])

    def check(folder: Path) -> str:
        return tidy(sorted(folder.glob("*.h")) + sorted(sources[folder]), flags[folder])

    failed = 0
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for findings in pool.map(check, sources):
            print(findings, end="", flush=True)
            failed += bool(findings)
    print(f"clang-tidy: {len(sources)} folders, {failed} with findings")
    return 1 if failed or not sources else 0


if __name__ == "__main__":
    sys.exit(main())
