"""Alice and Bob at one P-CSCF, for the tests of its dialogs and its media."""


def scenario(events, alice=None, bob=None, pcscf=None, **more):
    return {
        "duration": 20,
        "ues": [{"name": "alice", **(alice or {})}, {"name": "bob", **(bob or {})}],
        "pcscfs": [{"name": "pcscf", **(pcscf or {})}],
        "nats": [{"name": "home"}],
        "events": events,
        **more,
    }


def texts(run, node, method, status=None, **wanted):
    lines = run.events("recv", node=node, method=method, status=status, **wanted)
    return [line["text"] for line in lines]
