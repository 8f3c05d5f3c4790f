"""Milenage as Osmocom's osmo-auc-gen computes it."""

import base64
import functools
import re
import subprocess

from tests.support.security import OP, K


@functools.cache
def auc_gen(rand, *options, k=K):
    """Gives its output by label. It fails if an AUTS given to it does not verify."""
    command = ["osmo-auc-gen", "-3", "-a", "MILENAGE", "-k", k, "-O", OP, "-r", rand.hex()]
    done = subprocess.run([*command, *options], capture_output=True, text=True, check=True)
    return dict(re.findall(r"^([\w. ]+):\t(\S+)$", done.stdout, re.MULTILINE))


def split_nonce(nonce):
    """RAND and AUTN (RFC 3310 3.2)."""
    octets = base64.b64decode(nonce, validate=True)
    return octets[:16], octets[16:32]


def vector(nonce, k=K):
    """The whole vector for the RAND of a nonce and the SQN that its AUTN hides."""
    rand, autn = split_nonce(nonce)
    anonymity_key = int(auc_gen(rand, "-s", "0", k=k)["AUTN"][:12], 16)
    sqn = int.from_bytes(autn[:6]) ^ anonymity_key
    return auc_gen(rand, "-s", str(sqn), "-f", autn[6:8].hex(), k=k)
