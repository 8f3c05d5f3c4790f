"""The runs of a sweep: every combination of the varied values, times the seeds."""

import itertools
import math
import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from imsreg._errors import ScenarioError
from imsreg._source import Setting, Source

# A path and the values that it takes, as typed.
Axis = tuple[str, Sequence[str]]

MAX_RUNS = 100_000


@dataclass(frozen=True)
class Point:
    """One run of a sweep."""

    varied: tuple[Setting, ...]
    seed: int
    # All that turns the scenario into this run.
    settings: tuple[Setting, ...]


def split_values(text: str) -> list[str]:
    """Splits at the commas that are outside JSON brackets and strings."""
    values = []
    start = depth = 0
    quoted = escaped = False
    for position, char in enumerate(text):
        if quoted:
            quoted = escaped or char != '"'
            escaped = char == "\\" and not escaped
        elif char == '"':
            quoted = True
        elif char in "[{":
            depth += 1
        elif char in "]}":
            depth -= 1
            if depth < 0:
                break
        elif char == "," and depth == 0:
            values.append(text[start:position].strip())
            start = position + 1
    if depth or quoted:
        raise ScenarioError(f"the brackets or quotes in {text} do not match")
    return [*values, text[start:].strip()] if text.strip() else []


def plan(source: Source, axes: Sequence[Axis], fixed: Sequence[Setting], seeds: int) -> list[Point]:
    """Validates every point. The last axis changes fastest, and the seed faster still."""
    _check(axes, fixed, seeds)
    points = []
    seen: dict[bytes, tuple[Setting, ...]] = {}
    for varied in itertools.product(*([(path, v) for v in values] for path, values in axes)):
        settings = (*fixed, *varied)
        unseeded = tuple(setting for setting in settings if setting[0] != "seed")
        try:
            resolved = source.resolve(settings)
            if seeds > 1:
                source.resolve((*unseeded, ("seed", str(resolved.seed + seeds - 1))))
        except ScenarioError as error:
            where = f" (with {describe(varied)})" if varied else ""
            raise ScenarioError(f"{error}{where}") from None
        twin = seen.setdefault(_fingerprint(resolved.json), varied)
        if twin is not varied:
            raise ScenarioError(f"{describe(twin)} and {describe(varied)} are the same scenario")
        points += [
            Point(varied, seed, (*unseeded, ("seed", str(seed))))
            for seed in range(resolved.seed, resolved.seed + seeds)
        ]
    return points


def describe(settings: Sequence[Setting]) -> str:
    return " ".join(f"{path}={value}" for path, value in settings)


def replay(source: Source, point: Point, program: str) -> str:
    """What to type to make this run alone."""
    if source.path is None:
        return f"imsreg.run(scenario, set={dict(point.settings)!r})"
    path = f"./{source.path}" if source.path.startswith("-") else source.path
    options = [word for setting in point.settings for word in ("--set", "=".join(setting))]
    return shlex.join([program, "run", path, *options])


def _check(axes: Sequence[Axis], fixed: Sequence[Setting], seeds: int) -> None:
    if seeds < 1:
        raise ScenarioError(f"seeds must be at least 1, not {seeds}")
    paths = [path for path, _ in axes]
    for path, values in axes:
        if paths.count(path) > 1:
            raise ScenarioError(f"{path} is varied twice; give all its values in one list")
        if path in dict(fixed):
            raise ScenarioError(f"{path} is both varied and set")
        if not values:
            raise ScenarioError(f"{path} is varied over no values")
        if "" in values:
            raise ScenarioError(f"{path} is varied over an empty value; is there a stray comma?")
    if "seed" in paths and seeds > 1:
        raise ScenarioError("seed is varied, so there cannot also be several seeds for each point")
    runs = seeds * math.prod(len(values) for _, values in axes)
    if runs > MAX_RUNS:
        raise ScenarioError(f"this sweep has {runs:,} runs; the most is {MAX_RUNS:,}")


def _fingerprint(text: str) -> bytes:
    import hashlib  # Slow to load, and a single run does not need it.

    return hashlib.sha256(text.encode()).digest()
