from collections.abc import Callable, Sequence
from typing import Any

VERSION: str
BUILD: str
"""A digest of the sources, the compiler, its options and ns-3's version."""
MAX_FILE_BYTES: int

class Resolved:
    """A valid scenario with every default filled in."""

    @property
    def json(self) -> str: ...
    @property
    def duration(self) -> float: ...
    @property
    def fabric(self) -> str:
        """The one that a run takes: `stack` or `fast`."""

    @property
    def memory(self) -> int:
        """An estimate of a run's peak, in bytes."""

    @property
    def seed(self) -> int: ...

def memory_available() -> int: ...
def resolve(
    file_bytes: bytes, settings: Sequence[tuple[bytes, bytes]], folder: bytes, /
) -> Resolved:
    """Raises ScenarioError. Each setting is a path and a value, in UTF-8."""

def plain_json(file_bytes: bytes, /) -> str:
    """A file as a scenario may be saved, as JSON without comments. Raises ScenarioError."""

def simulate(
    resolved: Resolved, out: bytes | None, poll: Callable[[float], object] | None, /
) -> tuple[str, list[str], list[str], str]:
    """Gives the summary (JSON), the failed expectations, the warnings and the nodes (JSON).

    `out` is an existing, empty folder. Signal handlers and `poll` run about twenty times a second,
    and what they raise ends the run. `poll` gets the simulated time, which is 0 during set-up.
    """

class NotACapture(Exception):
    """Its text follows the file's name."""

def check(
    descriptor: int,
    k: bytes | None,
    op: bytes,
    is_opc: bool,
    password: bytes | None,
    key_log: bytes,
    out: bytes | None,
    /,
) -> str:
    """Reads a capture from an open file, and gives the report (JSON). Raises NotACapture.

    `out` is an existing, empty folder for trace.jsonl and details.jsonl. Signal handlers run
    between reads, and what they raise ends the check.
    """

TABLE_ROWS: list[str]
TABLE_COLUMNS: list[str]

def same_rules(one: Resolved, other: Resolved, /) -> bool: ...
def time_to_judge(resolved: Resolved, /) -> int:
    """How many nanoseconds after its last disturbance a run has judged every invariant."""

def trial(
    resolved: Resolved,
    faults: Sequence[tuple[str, str, str, str, str, int, int, int, int]],
    duration: int,
    earliest_end: int,
    logged: Sequence[str],
    log_until: int,
    most_work: int,
    poll: Callable[[float], object] | None,
    /,
) -> tuple[int, int, int, int, list[str], list[str], list[str], list[str], list[Any], list[Any]]:
    """One run of a search, with times in nanoseconds. sim/explore/trial.h explains the parts.

    Gives when it ended, its trace lines and its work as counts, the cells, the violations (JSON),
    the troubles, what was judged, the failed expectations, the messages and the moments. Raises
    RuntimeError once its work comes to `most_work`, unless that is 0.
    """

def schema() -> str: ...
def reference() -> str: ...
