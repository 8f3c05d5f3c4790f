"""Entries of an inline scenario's `events`."""


def event(at, do, node="alice", **keys):
    return {"at": at, "do": do, "node": node, **keys}
