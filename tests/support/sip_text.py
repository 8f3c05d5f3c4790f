"""Just enough reading of SIP text for the tests, with none of imsreg's code."""

import hashlib
import re


def header(text, name):
    """All of a header's lines, joined by commas."""
    head = text.partition("\r\n\r\n")[0]
    return ", ".join(re.findall(rf"^{name} *: *([^\r]*)", head, re.MULTILINE | re.IGNORECASE))


def auth_parameters(value):
    pairs = re.findall(r'([\w-]+)=(?:"([^"]*)"|([^\s,]*))', value)
    return {name: quoted or bare for name, quoted, bare in pairs}


def mechanisms(value):
    """The entries of Security-Client or Security-Server."""
    return [dict(re.findall(r"; *([\w-]+)=([^;\s]+)", entry)) for entry in value.split(",")]


def transaction(text):
    return header(text, "Call-ID"), header(text, "CSeq")


def challenges(run):
    sent = run.events("send", node="scscf", status=401)
    return [auth_parameters(header(line["text"], "WWW-Authenticate")) for line in sent]


def answers(run):
    sent = run.events("send", node="alice", method="REGISTER")
    credentials = (auth_parameters(header(line["text"], "Authorization")) for line in sent)
    return [answer for answer in credentials if answer["nonce"]]


def md5(*parts):
    joined = b":".join(part if isinstance(part, bytes) else part.encode() for part in parts)
    return hashlib.md5(joined).hexdigest()


def digest(answer, password, method="REGISTER"):
    """RFC 2617 3.2.2.1. With an empty method it is the rspauth of 3.2.3."""
    quality = [answer["nc"], answer["cnonce"], answer["qop"]] if "qop" in answer else []
    secret = md5(answer["username"], answer["realm"], password)
    return md5(secret, answer["nonce"], *quality, md5(method, answer["uri"]))
