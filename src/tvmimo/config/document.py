"""A campaign file as plain dicts, lists and text."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML
from ruamel.yaml.constructor import DuplicateKeyError, SafeConstructor
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from tvmimo.errors import InputError
from tvmimo.readers.text import detect_encoding

MAX_CAMPAIGN_BYTES = 2**19
MAX_VALUES = 50_000
MAX_NESTING = 20
_UNDECODED = re.compile("[\udc80-\udcff]")
_NESTING = f"{MAX_NESTING} levels of nesting"


class _PastLimitError(Exception):
    pass


class _Size(NamedTuple):
    values: int
    characters: int
    levels: int


class _TextConstructor(SafeConstructor):
    """Leaves scalars as typed: the schema knows that `2.50` is a name here and a number there."""


for _tag in ("int", "float", "bool", "timestamp"):
    _TextConstructor.add_constructor(f"tag:yaml.org,2002:{_tag}", SafeConstructor.construct_scalar)


def read_text(path: Path) -> tuple[str, str]:
    """The file's text, with bytes that are not UTF-8 kept as surrogates, and its encoding."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_CAMPAIGN_BYTES + 1)
        encoding = detect_encoding(raw[:512])
        if len(raw) <= MAX_CAMPAIGN_BYTES:
            return raw.decode(encoding, "surrogateescape"), encoding
        if "\0" not in raw[:512].decode(encoding, "ignore"):
            raise InputError(
                f"{path}: it is past the limit of {MAX_CAMPAIGN_BYTES // 1024} KiB for a campaign "
                "file. Give the YAML file that lists the data, with patterns for long lists."
            )
    except FileNotFoundError:
        raise InputError(
            f"{path}: no such campaign file. Check the path, or start one with `tvmimo add`."
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read as a campaign file: {error.strerror}.") from None
    except UnicodeError:
        pass
    raise InputError(f"{path}: this is no campaign file. Give the YAML file that lists the data.")


def parse_document(text: str, path: Path) -> dict[str, Any]:
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = _TextConstructor
    # Comments in a legacy code page do no harm. No-break spaces come with text pasted from the web.
    plain = _UNDECODED.sub("\ufffd", text)
    plain = re.sub(r"(?m)^[ \xa0]+|(?<=:)\xa0", lambda run: " " * len(run[0]), plain)
    try:
        root = yaml.compose(plain)
        if root is None:
            return {}
        _measure(root, 1, {})
        document = yaml.constructor.construct_document(root)
    except _PastLimitError as error:
        raise InputError(
            f"{path}: with its aliases written out, it is past the limit of {error}. Simplify it."
        ) from None
    except RecursionError:
        raise InputError(f"{path}: it is past the limit of {_NESTING}. Simplify it.") from None
    except MarkedYAMLError as error:
        raise InputError(_describe_syntax_error(error, plain, path)) from None
    except (YAMLError, TypeError, ValueError, AssertionError):
        raise InputError(
            f"{path}: this is not YAML text. Give the campaign file that lists the data."
        ) from None
    if document is None:
        return {}
    if not isinstance(document, dict):
        raise InputError(f"{path}: a campaign file holds keys and values, starting at `datasets:`.")
    if _UNDECODED.search(text) and "\ufffd" in repr(document):
        raise InputError(
            f"{path}: a name or path has accents in an unknown code page. Save the file as UTF-8."
        )
    return document


def _measure(node: Node, level: int, known: dict[int, _Size]) -> _Size:
    """Each node is measured once, so this is quick however many aliases point to it."""
    if level > MAX_NESTING:
        raise _PastLimitError(_NESTING)
    if isinstance(node, ScalarNode):
        return _Size(1, len(node.value), 1)
    if id(node) not in known:
        is_mapping = isinstance(node, MappingNode)
        children = [child for pair in node.value for child in pair] if is_mapping else node.value
        sizes = [_Size(0, 0, 0), *(_measure(child, level + 1, known) for child in children)]
        values, characters, levels = zip(*sizes, strict=True)
        known[id(node)] = _Size(1 + sum(values), sum(characters), 1 + max(levels))
    size = known[id(node)]
    if level + size.levels - 1 > MAX_NESTING:
        raise _PastLimitError(_NESTING)
    if size.values > MAX_VALUES:
        raise _PastLimitError(f"{MAX_VALUES:,} keys and values")
    if size.characters > MAX_CAMPAIGN_BYTES:
        raise _PastLimitError(f"{MAX_CAMPAIGN_BYTES // 1024} KiB")
    return size


def _describe_syntax_error(error: MarkedYAMLError, text: str, path: Path) -> str:
    number = (error.problem_mark or error.context_mark).line
    line = [*text.splitlines(), ""][min(number, len(text.splitlines()))]
    if isinstance(error, DuplicateKeyError):
        cause = f"{error.problem.split(' with value')[0]}. Keep one of the two"
    elif "\t" in line:
        cause = "YAML allows no tabs here. Use spaces"
    elif "*" in line and "alias" in f"{error.context} {error.problem}":
        cause = "a pattern that starts with * needs quotes, as in '*.mat'"
    elif "\\" in line and "escape" in error.problem:
        cause = "a backslash in double quotes is an escape. Use / or single quotes"
    else:
        cause = f"{error.problem}. Check the indentation, brackets and quotes up to this line"
    return f"{path}, line {number + 1}: {cause}.\n  {line.strip():.100}"
