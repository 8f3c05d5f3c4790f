"""Puts a folder's files and the viewer's code into one page."""

import base64
import hashlib
import json
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

from imsreg._folder import replacing
from imsreg._story import Note, Step, labels, steps
from imsreg._trace import Sink, Trace, altered
from imsreg._viewer.series import latencies, time_series
from imsreg._wording import title

PAGE = "report.html"
MARK = b'<meta name="generator" content="imsreg">'
MAX_EVENTS = 60_000

_BATCH_BYTES = 1 << 18
_SOURCES = Path(__file__).parent
_MODULE_SYNTAX = re.compile(r'^import \{[^}]*\} from "\./\w+\.js";\n|^export ', re.MULTILINE)


def write_page(folder: Path, name: str | None = None) -> None:
    """`name` is a capture's. A run's page is the same whatever its files are called."""
    before, after = _shell()
    with replacing(folder / PAGE) as page:
        page.write(before)
        with _block(page, "details") as add:
            trace = Trace(folder, MAX_EVENTS, add)
        with _block(page, "trace") as add:
            try:
                story = steps(trace.events(add))
            except (KeyError, TypeError, AttributeError):
                raise altered(folder / "trace.jsonl") from None
        with _block(page, "steps") as add:
            for step in story:
                add(json.dumps(_as_data(step)).encode() + b"\n")
        with _block(page, "report") as add:
            add(json.dumps(_report(folder, trace, name)).encode())
        page.write(after)


@contextmanager
def _block(page: BinaryIO, name: str) -> Iterator[Sink]:
    """Deflated and in base64: a fraction of the size, and nothing in it can be taken for HTML."""
    deflater, waiting, packed = zlib.compressobj(1), bytearray(), bytearray()

    def add(data: bytes) -> None:
        waiting.extend(data)
        if len(waiting) > _BATCH_BYTES:
            packed.extend(deflater.compress(waiting))
            whole = len(packed) // 3 * 3  # Base64 takes three bytes at a time.
            page.write(base64.b64encode(packed[:whole]))
            del packed[:whole], waiting[:]

    page.write(b'<script type="text/plain" id="%b-data">' % name.encode())
    yield add
    page.write(base64.b64encode(packed + deflater.compress(waiting) + deflater.flush()))
    page.write(b"</script>\n")


def _report(folder: Path, trace: Trace, name: str | None) -> dict[str, object]:
    """The keys of Report in types.d.ts."""
    summary, check = _document(folder / "summary.json"), _document(folder / "check.json")
    return {
        "name": name or (check or {}).get("capture"),
        "description": (_document(folder / "scenario.json") or {}).get("description"),
        "nodes": [(node, role, title(role)) for node, role in trace.roles().items()],
        "cutAt": trace.cut_at,
        "failures": trace.closing_texts("failure"),
        "warnings": trace.closing_texts("warning"),
        "summary": summary,
        "check": check,
        "series": summary and time_series(folder / "metrics.csv"),
        "latencies": summary and latencies(folder / "histograms.csv"),
    }


def _as_data(step: Step) -> dict[str, object]:
    """The keys of StepData in types.d.ts. The page finds the rest in the trace."""
    if isinstance(step, Note):
        return {"lines": step.lines, "label": step.headline}
    ends = step.loss.lines if step.loss else [step.arrival] if step.arrival else []
    data = {
        "lines": list(dict.fromkeys([step.line, *ends])),
        "label": labels(step)[0],
        "send": step.send,
        "routine": step.routine,
        "held": step.held,
        "late": step.late,
    }
    return {key: value for key, value in data.items() if value}


def _document(path: Path) -> dict[str, Any] | None:
    if not path.is_file():
        return None
    try:
        document = json.loads(path.read_bytes(), parse_constant=lambda _: None)
    except (ValueError, RecursionError):
        raise altered(path) from None
    if not isinstance(document, dict):
        raise altered(path)
    return document


@cache
def _shell() -> tuple[bytes, bytes]:
    """The page before and after its data. Its policy lets only this script and style be used."""

    def read(paths: list[Path]) -> str:
        return "".join(path.read_text(encoding="utf-8") for path in paths)

    # The modules share one scope, so their top-level names must differ. Only main.js acts.
    modules = sorted(_SOURCES.glob("*.js"), key=lambda path: (path.name == "main.js", path.name))
    parts = {
        "script": _MODULE_SYNTAX.sub("", read(modules)),
        "style": read(sorted(_SOURCES.glob("*.css"))),
    }
    for name, text in list(parts.items()):
        parts[f"{name}_hash"] = base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
    before, after = read([_SOURCES / "page.html"]).split("{data}\n")
    return before.format_map(parts).encode(), after.format_map(parts).encode()
