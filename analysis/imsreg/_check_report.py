"""What `imsreg check` prints."""

import shlex
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from imsreg._layout import paragraphs, wrapped
from imsreg._terminal import Line
from imsreg._wording import counted

Entry = Mapping[str, Any]

_MAX_REGISTRATIONS = 20
_MAX_OF_A_RULE = 5
_MAX_FRAMES = 8
_MAX_WIDTH = 100
_INDENT = "    "
_MECHANISMS = {
    "digest": "SIP digest",
    "digest-tls": "SIP digest with TLS",
    "giba": "GIBA",
    "nass": "NASS-IMS bundled",
}
_OUTCOME_STYLES = {"registered": "bold green", "failed": "bold red"}


def describe(report: Entry, out: str | None, width: int, program: str) -> Iterator[Line]:
    width = max(min(width, _MAX_WIDTH), 40)
    size = f"{counted(report['frames'], 'frame')} over {report['duration']:,.1f} s"
    yield [
        (report["capture"], "bold"),
        (f": {size}, {counted(report['messages'], 'message')}", ""),
    ]
    yield from _registrations(report["registrations"])
    yield from _findings(report["findings"], width)
    if report["not_judged"]:
        yield []
        yield [("Not judged", "bold")]
    for doubt in report["not_judged"]:
        more = f" and {doubt['count'] - 1:,} more" if doubt["count"] > 1 else ""
        text = f"{doubt['what']} (frame {doubt['frame']}{more}): {doubt['why']}"
        yield from wrapped(text, width, "  ", _INDENT)
    yield []
    yield from wrapped(f"Never judged: {report['never_judged']}.", width, "", _INDENT)
    yield from paragraphs("Warning", "yellow", report["warnings"])
    if out is not None:
        yield []
        yield [("The files are in ", ""), (out, "bold"), (". To step through the capture:", "")]
        yield [(f"  {program} view {shlex.quote(out)}", "")]


def _registrations(registrations: Sequence[Entry]) -> Iterator[Line]:
    yield []
    if not registrations:
        yield [("No registration was found.", "bold")]
        return
    outcomes = Counter(each["outcome"] for each in registrations)
    tally = ", ".join(f"{count:,} {outcome}" for outcome, count in outcomes.most_common())
    yield [
        (counted(len(registrations), "registration"), "bold"),
        (f": {tally}" if len(registrations) > 1 else "", ""),
    ]
    for each in registrations[:_MAX_REGISTRATIONS]:
        outcome = each["outcome"]
        status = f" with {each['status']}" if outcome == "failed" else ""
        derived = each["impu"].partition(":")[2] == each["impi"]
        yield [
            (f"  {each['impi']}{'' if derived else ' as ' + each['impu']}: ", ""),
            (outcome + status, _OUTCOME_STYLES.get(outcome, "bold")),
            (_how(each), ""),
            (f" (from frame {each['frame']})", ""),
        ]
        for sa_set in each["sa_sets"]:
            yield [(f"    {_sa_set(sa_set)}", "")]
    if len(registrations) > _MAX_REGISTRATIONS:
        yield [(f"  and {len(registrations) - _MAX_REGISTRATIONS:,} more; --json lists them", "")]


def _how(registration: Entry) -> str:
    mechanism = registration["mechanism"]
    if mechanism == "aka":
        return ", AKA verified" if registration["aka_verified"] else ", AKA not verified"
    verified = ", password verified" if registration["digest_verified"] else ""
    return f", {_MECHANISMS[mechanism]}{verified}" if mechanism in _MECHANISMS else ""


def _sa_set(sa_set: Entry) -> str:
    suite = f"{sa_set['alg']}/{sa_set['ealg']}, " if "alg" in sa_set else ""
    icvs = [
        f"{count:,} {kind}"
        for kind in ("verified", "failed", "unchecked")
        if (count := sa_set[f"icvs_{kind}"])
    ]
    packets = f"ICVs: {', '.join(icvs)}" if icvs else "no packets"
    start = f"SA set {sa_set['set']} (frame {sa_set['frame']})"
    return f"{start}: {sa_set['state']}, {suite}{sa_set['mode']}; {packets}"


def _findings(findings: Sequence[Entry], width: int) -> Iterator[Line]:
    yield []
    if not findings:
        yield [("No departure was found.", "bold green")]
        return
    yield [(counted(len(findings), "departure"), "bold red")]
    alike: dict[tuple[str, str, str], list[int]] = {}
    for finding in findings:
        key = (finding["rule"], finding["clause"], finding["why"])
        alike.setdefault(key, []).append(finding["frame"])
    shown: Counter[str] = Counter()
    hidden: Counter[str] = Counter()
    for (rule, clause, why), frames in alike.items():
        shown[rule] += 1
        if shown[rule] > _MAX_OF_A_RULE:
            hidden[rule] += len(frames)
            continue
        numbers = ", ".join(map(str, frames[:_MAX_FRAMES]))
        more = f" and {len(frames) - _MAX_FRAMES:,} more" if len(frames) > _MAX_FRAMES else ""
        where = f"  {'frames' if len(frames) > 1 else 'frame'} {numbers}{more}: "
        yield [(where, ""), (rule, "bold"), (f" [{clause}]", "")]
        yield from wrapped(why, width, _INDENT, _INDENT)
    for rule, count in hidden.items():
        yield [(f"  and {count:,} more of {rule}; --json lists them", "")]
