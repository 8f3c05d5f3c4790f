"""Entries of an inline scenario's `events` and `faults`."""


def event(at, do, node="alice", **keys):
    return {"at": at, "do": do, "node": node, **keys}


def edit(sender, match, **keys):
    """`match` is the fault's own, or only a method."""
    match = {"method": match} if isinstance(match, str) else match
    return {"do": "edit", "from": sender, "match": match, **keys}
