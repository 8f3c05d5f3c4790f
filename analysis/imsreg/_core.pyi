from collections.abc import Callable, Sequence

VERSION: str
MAX_FILE_BYTES: int

class Resolved:
    """A valid scenario with every default filled in."""

    @property
    def json(self) -> str: ...
    @property
    def seed(self) -> int: ...

def resolve(
    file_bytes: bytes, settings: Sequence[tuple[bytes, bytes]], folder: bytes, /
) -> Resolved:
    """Raises ScenarioError. Each setting is a path and a value, in UTF-8."""

def simulate(
    resolved: Resolved, out: bytes | None, poll: Callable[[], None] | None, /
) -> tuple[str, list[str], list[str], str]:
    """Gives the summary (JSON), the failed expectations, the warnings and the nodes (JSON).

    `out` is an existing, empty folder. Signal handlers and `poll` run about twenty times a second,
    and what they raise ends the run.
    """

def schema() -> str: ...
def reference() -> str: ...
