"""Random streams that depend on names alone, so that adding a dataset changes no other result."""

import hashlib
import json


def derive_seed(seed: int, *names: str) -> int:
    digest = hashlib.sha256(json.dumps([seed, *names]).encode()).digest()
    return int.from_bytes(digest[:16], "little")
