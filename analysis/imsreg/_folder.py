"""Output folders in which a result appears only once it is complete.

A result is written to a staging folder inside the output folder. Renaming that to the ready folder
is the one step that decides: before it the earlier result is untouched, and after it whoever holds
the lock, this process or the next, moves the files into place.
"""

import errno
import fcntl
import json
import os
import shutil
import stat
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from imsreg._source import PathLike


@dataclass(frozen=True)
class Layout:
    kind: str
    files: tuple[str, ...]
    # Removed first and put in place last, so that a folder that has it is complete.
    proof: str
    # Files that users edit. Once changed they are the user's, and no longer replaced.
    editable: tuple[str, ...] = ()
    # Patterns for files of which there may be any number. These too may be edited.
    series: tuple[str, ...] = ()

    def is_editable(self, name: str) -> bool:
        return name in self.editable or any(Path(name).match(each) for each in self.series)


RUN = Layout(
    "run",
    (
        "scenario.json",
        "trace.jsonl",
        "details.jsonl",
        "metrics.csv",
        "ues.csv",
        "histograms.csv",
        "capture.pcapng",
        "wireshark/esp_sa",
        "wireshark/tls_keys.log",
        "wireshark/preferences",
        "wireshark/decode_as_entries",
        "report.html",
        "summary.json",
    ),
    proof="summary.json",
    editable=("scenario.json",),
)
SWEEP = Layout(
    "sweep",
    (
        "results.json",
        "results-intervals.csv",
        "results-thresholds.csv",
        "results-metrics.csv",
        "results.png",
        "results.csv",
    ),
    proof="results.csv",
)


class Output:
    """A locked output folder. Write into `staging`, then call `publish`."""

    def __init__(self, folder: Path, layout: Layout) -> None:
        self.folder = folder
        self._layout = layout
        self._manifest = f".imsreg-{layout.kind}"
        # Absolute, since another thread may change the working directory during a run.
        self.root = folder.absolute()
        self.staging = self.root / f"{self._manifest}.unfinished"
        self._ready = self.root / f"{self._manifest}.ready"

    def subfolder(self, name: str) -> Path:
        """A place for files that last from one result to the next. It need not exist yet."""
        path = self.root / name
        if os.path.lexists(path) and not stat.S_ISDIR(path.lstat().st_mode):
            raise self._refusal(name, "was not written by imsreg")
        return path

    def spare(self, given: PathLike) -> None:
        """Refuses if the new result would remove or replace this file, which is its input."""
        for name in self._names():
            if (self.root / name).exists() and (self.root / name).samefile(given):
                raise self._refusal(name, "is the input, which the new result would replace")

    def publish(self) -> None:
        names = _files_in(self.staging)
        self._check([*names, *self._in_series()])  # Again: a file may have changed during the run.
        manifest = {
            name: _checksum(self.staging / name) if self._layout.is_editable(name) else None
            for name in names
        }
        (self.staging / self._manifest).write_text(json.dumps(manifest, indent=1) + "\n")
        self.staging.rename(self._ready)
        self._settle()

    def _begin(self) -> None:
        self._settle()
        self._check([*self._layout.series, *self._names()])
        self.staging.mkdir()

    def _in_series(self) -> list[str]:
        found = (path for pattern in self._layout.series for path in self.root.glob(pattern))
        return sorted(str(path.relative_to(self.root)) for path in found)

    def _names(self) -> list[str]:
        return [*self._layout.files, *self._in_series()]

    def _settle(self) -> None:
        """Discards an unfinished result and moves a finished one into place. May be repeated."""
        for leftover in (self.staging, self._ready):
            if os.path.lexists(leftover) and not stat.S_ISDIR(leftover.lstat().st_mode):
                raise self._refusal(leftover.name, "was not written by imsreg")
        if self.staging.exists():
            shutil.rmtree(self.staging)
        if not self._ready.exists():
            return
        proof = self._layout.proof
        if (self._ready / proof).exists():
            (self.root / proof).unlink(missing_ok=True)
        if (self._ready / self._manifest).exists():
            dropped = self._owned(self.root).keys() - self._owned(self._ready).keys()
            for name in dropped.intersection(self._names()):
                (self.root / name).unlink(missing_ok=True)
        for name in sorted(_files_in(self._ready), key=lambda name: name == proof):
            (self.root / name).parent.mkdir(exist_ok=True)
            (self._ready / name).replace(self.root / name)
        shutil.rmtree(self._ready)

    def _check(self, names: Iterable[str]) -> None:
        owned = self._owned(self.root)
        for name in names:
            path = self.root / name
            if path.parent != self.root and os.path.lexists(path.parent):
                if not stat.S_ISDIR(path.parent.lstat().st_mode):
                    raise self._refusal(path.parent.name, "was not written by imsreg")
                if not os.access(path.parent, os.W_OK | os.X_OK):
                    raise self._refusal(path.parent.name, "cannot be written to")
            if not os.path.lexists(path):
                continue
            for kind in ("run", "check"):  # Both have a trace.
                if name not in owned and name in self._owned(self.root, f".imsreg-{kind}"):
                    raise self._refusal(name, f"belongs to a {kind}")
            if name not in owned or not stat.S_ISREG(path.lstat().st_mode):
                raise self._refusal(name, "was not written by imsreg")
            if self._layout.is_editable(name) and owned[name] != _checksum(path):
                raise self._refusal(name, "has been edited since imsreg wrote it")

    def _owned(self, folder: Path, manifest_name: str = "") -> dict[str, object]:
        path = folder / (manifest_name or self._manifest)
        if not os.path.lexists(path):
            return {}
        with suppress(ValueError):
            if stat.S_ISREG(path.lstat().st_mode):
                manifest = json.loads(path.read_bytes())
                if isinstance(manifest, dict):
                    return manifest
        raise self._refusal(path.name, "was not written by imsreg")

    def _refusal(self, name: str, cause: str) -> FileExistsError:
        return FileExistsError(
            f"{self.folder / name} {cause}, so it is left alone; move it or choose another folder"
        )


@contextmanager
def open_output(
    out: PathLike, layout: Layout, on_wait: Callable[[], None] | None = None
) -> Iterator[Output]:
    """Raises OSError if the folder cannot take the result. Waits for any other writer."""
    if not os.fspath(out) or "\0" in os.fspath(out):
        raise OSError(f"{os.fspath(out)!r} is not a name for the output folder")
    output = Output(Path(out), layout)
    try:
        with _locked(output.folder.absolute(), on_wait):
            try:
                output._begin()
                yield output
            except BaseException:
                with suppress(OSError):
                    output._settle()
                raise
    except OSError as error:
        if error.errno is None:
            # The simulator names the file that it was writing, which is gone by now.
            raise type(error)(str(error).replace(str(output.staging), str(out))) from None
        raise type(error)(error.errno, f"cannot write to {out}: {error.strerror}") from None


def waiting_for(out: PathLike) -> str:
    """What an `on_wait` says."""
    return f"waiting for another run into {out} to end"


def replace_file(path: PathLike, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """If this fails, a file that was there stays as it was."""
    target = Path(path).resolve()
    unfinished = target.parent / f".imsreg-{os.urandom(6).hex()}"
    try:
        if target.exists() and not target.is_file():  # Such as /dev/stdout.
            with target.open("wb") as file:
                yield file
            return
        with unfinished.open("wb") as file:
            yield file
        unfinished.replace(target)
    except OSError as error:
        raise type(error)(error.errno, f"cannot write {path}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            unfinished.unlink()


@contextmanager
def _locked(folder: Path, on_wait: Callable[[], None] | None) -> Iterator[None]:
    """Makes the folder if need be, and removes it again if it stays empty."""
    while True:
        with ExitStack() as stack:
            made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
            try:
                _make_folder(folder)
                descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
                stack.callback(os.close, descriptor)
                _lock(descriptor, on_wait)
                # The writer that we waited for may have failed, and removed the folder.
                if folder.exists() and os.path.samestat(os.fstat(descriptor), folder.stat()):
                    yield
                    return
            except BaseException:
                for path in made:
                    with suppress(OSError):
                        path.rmdir()
                raise


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise NotADirectoryError(errno.ENOTDIR, "it is not a folder") from None


def _lock(descriptor: int, on_wait: Callable[[], None] | None) -> None:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        if on_wait:
            on_wait()
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    except OSError as error:
        # Some network file systems cannot lock a folder, which is no reason to refuse them.
        if error.errno not in (errno.EBADF, errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
            raise


def _files_in(folder: Path) -> list[str]:
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


def _checksum(path: Path) -> int:
    return zlib.crc32(path.read_bytes())
