"""The command that holds a capture against the standard."""

import json
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from imsreg import _core
from imsreg._check_report import describe
from imsreg._command import Status, program
from imsreg._errors import InputError
from imsreg._folder import Layout, open_output
from imsreg._source import PathLike
from imsreg._terminal import Terminal, remark

CHECK = Layout(
    "check", ("trace.jsonl", "details.jsonl", "report.html", "check.json"), proof="check.json"
)
_LONGEST_KEY_LOG = 64 << 20
_MASTER_SECRET = re.compile(rb"^CLIENT_RANDOM [0-9a-fA-F]{64} +[0-9a-fA-F]{96}\s*$", re.MULTILINE)


@dataclass(frozen=True)
class Card:
    k: bytes
    op: bytes
    is_opc: bool

    @staticmethod
    def parse(key: str | None, op: str | None = None, opc: str | None = None) -> "Card | None":
        if key is None and op is None and opc is None:
            return None
        if op is not None and opc is not None:
            raise InputError("give --op or --opc, not both")
        constant = op if op is not None else opc
        if key is None or constant is None:
            raise InputError("--key goes together with --op or --opc")
        option = "--op" if op is not None else "--opc"
        return Card(_from_hex("--key", key), _from_hex(option, constant), opc is not None)


def check(
    capture: Annotated[str, typer.Argument(metavar="CAPTURE", help="A pcap or pcapng file.")],
    key: Annotated[
        str | None, typer.Option("--key", metavar="K", help="The card's key, in hex.")
    ] = None,
    op: Annotated[
        str | None, typer.Option("--op", metavar="OP", help="The operator's constant, in hex.")
    ] = None,
    opc: Annotated[
        str | None, typer.Option("--opc", metavar="OPC", help="OPc, in the place of --op.")
    ] = None,
    password: Annotated[
        str | None, typer.Option(metavar="TEXT", help="A user's password, for SIP digest.")
    ] = None,
    key_log: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The secrets of TLS, as Wireshark takes them."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the report as JSON.")] = False,
    out: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="Also write the report and the viewer's page there."),
    ] = None,
) -> Status:
    """Read a capture, and report where its registrations depart from the standard."""
    report = examine(capture, Card.parse(key, op, opc), out, password, key_log)
    terminal = Terminal(sys.stdout)
    if as_json:
        terminal.write(_as_json(report))
        for warning in report["warnings"]:
            remark(warning)
    else:
        terminal.show(describe(report, out, terminal.width, program()))
    return Status.FOUND if report["findings"] else Status.DONE


def examine(
    capture: PathLike,
    card: Card | None = None,
    out: PathLike | None = None,
    password: str | None = None,
    key_log: PathLike | None = None,
) -> dict[str, Any]:
    """Raises InputError if nothing can be read, and OSError if `out` cannot be written."""

    def say_waiting() -> None:
        remark(f"waiting for another writer to {out} to end")

    path = os.fspath(capture)
    name = os.fsencode(Path(path).name).decode(errors="replace")
    k, op, is_opc = (card.k, card.op, card.is_opc) if card else (None, b"", False)
    secret = None if password is None else os.fsencode(password)
    logged = b"" if key_log is None else _read_key_log(os.fspath(key_log))
    with _opened(path, "capture") as descriptor, ExitStack() as stack:
        output = None if out is None else stack.enter_context(open_output(out, CHECK, say_waiting))
        try:
            staging = os.fsencode(output.staging) if output else None
            text = _core.check(descriptor, k, op, is_opc, secret, logged, staging)
        except _core.NotACapture as error:
            raise InputError(f"{path} {error}") from None
        report = {"capture": name, **json.loads(text)}
        if key_log is not None and not _MASTER_SECRET.search(logged):
            report["warnings"].append("the key log has no CLIENT_RANDOM line, so it opens nothing")
        if output:
            from imsreg._viewer import write_page  # Only --out needs it.

            (output.staging / "check.json").write_text(_as_json(report))
            write_page(output.staging, name)
            output.publish()
    return report


def _read_key_log(path: str) -> bytes:
    with _opened(path, "key log") as descriptor, open(descriptor, "rb", closefd=False) as file:
        try:
            text = file.read(_LONGEST_KEY_LOG + 1)
        except OSError as error:
            raise InputError(f"{path}: cannot read the key log: {error.strerror}") from None
    if len(text) > _LONGEST_KEY_LOG:
        raise InputError(f"{path}: a key log may have {_LONGEST_KEY_LOG >> 20} MB at most")
    return text


@contextmanager
def _opened(path: str, what: str) -> Iterator[int]:
    if not path:
        raise InputError(f"the {what}'s file name is empty")
    with ExitStack() as stack:
        try:
            file = stack.enter_context(Path(path).open("rb", buffering=0))
        except IsADirectoryError:
            raise InputError(f"{path}: this is a folder, not a {what}") from None
        except OSError as error:
            raise InputError(f"{path}: cannot read the {what}: {error.strerror}") from None
        yield file.fileno()


def _from_hex(option: str, text: str) -> bytes:
    digits = re.sub(r"[\s:]", "", text).lower().removeprefix("0x")
    if not re.fullmatch(r"[0-9a-f]{32}", digits):  # The value is a secret, and is not repeated.
        raise InputError(f"{option} takes 32 hex digits")
    return bytes.fromhex(digits)


def _as_json(report: Mapping[str, Any]) -> str:
    return json.dumps(report, indent=2) + "\n"
