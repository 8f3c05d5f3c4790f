"""A scenario as the user gave it, and changes to it by path."""

import json
import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from imsreg import _core
from imsreg._errors import ScenarioError

PathLike = str | os.PathLike[str]
Scenario = PathLike | Mapping[str, Any]
# A path and a value, as typed after --set.
Setting = tuple[str, str]


@dataclass(frozen=True)
class Source:
    """Read once, since a pipe cannot be read twice and a file may change during a sweep."""

    data: bytes
    path: str | None

    @staticmethod
    def load(scenario: Scenario) -> "Source":
        if isinstance(scenario, Mapping):
            return Source(_to_json(scenario, "the scenario").encode(), None)
        if not isinstance(scenario, str | os.PathLike):
            raise TypeError(f"a scenario is a path or a dict, not {type(scenario).__name__}")
        path = os.fspath(scenario)
        return Source(_read(path), path)

    def resolve(self, settings: Iterable[Setting]) -> _core.Resolved:
        # Bytes that were not text on the command line stay invalid, for the reader to refuse.
        encoded = [
            (path.encode(errors="surrogatepass"), value.encode(errors="surrogatepass"))
            for path, value in settings
        ]
        try:
            return _core.resolve(self.data, encoded, os.fsencode(self._folder()))
        except ScenarioError as error:
            raise ScenarioError(f"{self.path}: {error}" if self.path else str(error)) from None

    def _folder(self) -> Path:
        """Where the files that it names are. A pipe has no folder of its own."""
        return Path(self.path).parent if self.path and Path(self.path).is_file() else Path()


def as_text(path: str, value: object) -> str:
    """A Python value as it would be typed after `--set path=`."""
    if not isinstance(path, str):
        raise TypeError(f"a path is a string such as 'ues.alice.count', not {path!r}")
    return value if isinstance(value, str) else _to_json(value, path)


def as_settings(changes: Mapping[str, object] | None) -> list[Setting]:
    return [(path, as_text(path, value)) for path, value in (changes or {}).items()]


def _read(path: str) -> bytes:
    if not path:
        raise ScenarioError("the scenario's file name is empty")
    try:
        with Path(path).open("rb") as file:
            # Just enough for the reader to refuse an endless pipe or device as too large.
            return file.read(_core.MAX_FILE_BYTES + 1)
    except IsADirectoryError:
        raise ScenarioError(f"{path}: this is a folder, not a scenario file") from None
    except OSError as error:
        raise ScenarioError(f"{path}: cannot read the scenario: {error.strerror}") from None
    except ValueError as error:
        raise ScenarioError(f"{path!r}: cannot read the scenario: {error}") from None


def _to_json(value: object, what: str) -> str:
    try:
        return json.dumps(value, allow_nan=False, default=_plain)
    except (TypeError, ValueError, RecursionError) as error:
        raise ScenarioError(f"{what} cannot be written as JSON: {error}") from None


def _plain(value: object) -> object:
    """Lets NumPy's numbers, and mappings other than dict, stand in a scenario."""
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"it holds a {type(value).__name__}")
