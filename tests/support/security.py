"""The known card, the ESP suites and the mechanisms that tests go through."""

# TS 35.208, test set 1.
K = "465b5ce8b199b49faa5f0a2ee238a6bc"
OP = "cdc202d5123e20f62b6d676ac72cb318"
OPC = "cd63cb71954a9f4e48a5994e37a02baf"

SUITES = [
    *(
        f"{alg}/{ealg}"
        for alg in ("hmac-sha-1-96", "hmac-md5-96")
        for ealg in ("aes-cbc", "des-ede3-cbc", "null")
    ),
    "aes-gmac/null",
    "null/aes-gcm",
]

MECHANISMS = ["aka", "digest", "digest-tls", "giba", "nass"]
# Those without IPsec, and an access network that suits each.
ACCESS = {"digest": "fixed", "digest-tls": "fixed", "giba": "cellular", "nass": "nass"}
