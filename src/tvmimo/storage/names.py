"""File names for users' names of datasets and records."""

import hashlib
import re
import unicodedata


def file_name(name: str) -> str:
    """`name` itself where it is safe in a path and a wildcard; else a likeness with a hash."""
    if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,79}", name):
        return name
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    digest = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()[:8]
    return "-".join([*re.findall(r"[A-Za-z0-9_]+", plain[:60]), digest])
