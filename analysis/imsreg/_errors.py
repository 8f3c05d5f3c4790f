import re
from collections.abc import Iterable


class InputError(ValueError):
    """The user's mistake and not ours, so the command shows no traceback."""


class ScenarioError(InputError):
    """A scenario, a change to it or a sweep over it is wrong. The text says where and why."""

    __module__ = "imsreg"


def suggestion(word: str, known: Iterable[str]) -> str:
    import difflib

    choices = list(known)
    if close := difflib.get_close_matches(word, choices, 1):
        return f"did you mean {close[0]}?"
    # The right words in another order, or only some of them.
    if words := _words(word):
        choices = [choice for choice in choices if words <= _words(choice)] or choices
    more = ", ..." if len(choices) > 12 else ""
    return f"choose from {', '.join(choices[:12])}{more}" if choices else "there is none"


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", name.lower()))
