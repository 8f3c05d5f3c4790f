"""Starting tshark, which costs far more than any of our captures takes it to read."""

import json
import os
import subprocess

# A start takes a quarter less if the heap comes in one piece, of huge pages where there are any.
_MALLOC = ("hugetlb=1", "top_pad=134217728", "mmap_threshold=33554432", "arena_max=1")
_QUICK = {"GLIBC_TUNABLES": ":".join(f"glibc.malloc.{setting}" for setting in _MALLOC)}


def tshark(capture, *options, profile=None):
    """Gives what it prints. It must have no complaint, about the profile for instance."""
    done = subprocess.run(
        ["tshark", "-n", "-r", capture, *options],
        env=os.environ | _QUICK | ({"WIRESHARK_CONFIG_DIR": str(profile)} if profile else {}),
        capture_output=True,
        text=True,
        check=True,
    )
    complaints = [line for line in done.stderr.splitlines() if "Running as user" not in line]
    assert not complaints, complaints
    return done.stdout


def fields(capture, names, *options, profile=None):
    """For each frame, the list of values of each field."""
    text = tshark(capture, "-Tjson", *options, *(f"-e{name}" for name in names), profile=profile)
    layers = (frame["_source"]["layers"] for frame in json.loads(text))
    return [{name: frame.get(name, []) for name in names} for frame in layers]
