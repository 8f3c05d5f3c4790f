"""The words for a trace's events, roles and times, and for lists and counts."""

from collections.abc import Sequence

from imsreg._trace import Event

_CSCFS = {"pcscf": "P-CSCF", "icscf": "I-CSCF", "scscf": "S-CSCF"}
# The words of a step's name that are not written in lower case.
_SPELLINGS = {
    **{word: word.upper() for word in ("f", "hss", "mac", "nat", "sa", "sqn", "ue")},
    **{word: word.upper() for word in ("agw", "as", "clf", "ggsn", "ibcf", "slf")},
    **{word: word.upper() for word in ("b", "c", "enum", "giba", "h", "ice", "psi", "tls")},
    "iq": "Iq",
    "reinvite": "re-INVITE",
    "cx": "Cx",
    **_CSCFS,
    "keepalive": "keep-alive",
}


def title(role: str) -> str:
    return "" if role == "other" else _CSCFS.get(role, role.upper())


def explanation(violation: Event) -> str:
    """Its reason, and the cause behind it if that is known."""
    text = violation.get("why") or ""
    if not (cause := violation.get("cause_why")):
        return text
    place = ", ".join(filter(None, (violation.get("cause_node"), violation.get("cause_clause"))))
    return f"{text}. Cause{f' ({place})' if place else ''}: {cause}"


def headline_of(event: Event) -> str:
    state = event.get("state")
    is_over = state in ("deleted", "unregistered", "failed", "terminated")
    expires = event.get("expires")
    until = "" if is_over or expires is None else f" until {seconds(expires)}"
    match event["event"]:
        case "sa":
            use = ", in use," if event.get("in_use") and not is_over else ""
            return f"SA {event['set']} {state}{use}{until}"
        case "registration":
            return "registration failed" if state == "failed" else f"{state}{until}"
        case "mapping" if state == "created":
            return f"mapping {event['inside']} to {event['outside']}"
        case "mapping":
            return f"mapping of {event['inside']} {state}"
        case "step":
            detail = f" ({event['detail']})" if event.get("detail") else ""
            return (
                " ".join(_SPELLINGS.get(word, word) for word in event["step"].split("_")) + detail
            )
        case "reachability":
            return str(state)
        case "violation":
            since = f" since {seconds(event['since'])}" if "since" in event else ""
            return f"VIOLATION of {event['invariant']}{since}"
        case "flow" if event.get("reg_id", 1) > 1:
            return f"flow {event['reg_id']} {state}"
        case "call" | "message":
            return _request_headline(event)
        case "command":
            return f"scenario event: {event['do']}"
        case other:
            return f"{other} {state}{until}" if state else str(other)


def _request_headline(event: Event) -> str:
    is_incoming = event.get("direction") == "incoming" or event["state"] == "received"
    remote = f" {'from' if is_incoming else 'to'} {event['remote']}" if event.get("remote") else ""
    status = f" ({event['status']})" if event.get("status") else ""
    return f"{event['event']}{remote}: {event['state']}{status}"


def seconds(t: float) -> str:
    return f"{t:.1f}".removesuffix(".0") + " s"


def listed(parts: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
