"""Inline scenarios for the tests of routing, and what their callers heard."""

DOMAIN = "ims.example.org"
BOB = f"sip:bob@{DOMAIN}"


def ue(name, *identities, criteria=(), **keys):
    subscription = {"filter_criteria": list(criteria)}
    if identities:
        subscription["identities"] = list(identities)
    return {"name": name, "subscribe": False, "subscription": subscription, **keys}


def device(name, **keys):
    return ue(name, {"uri": BOB, "shared": True}, **keys)


def scenario(ues, *events, duration=12, **keys):
    return {"duration": duration, "fabric": "fast", "ues": ues, "events": list(events), **keys}


def outcomes(run, method, node="alice"):
    lines = run.events("recv", node=node, method=method)
    return [line["status"] for line in lines if line.get("status", 0) >= 200]
