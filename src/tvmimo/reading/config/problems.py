"""Pydantic's validation errors, put into words for the person who wrote the YAML."""

import dataclasses
import difflib
from collections.abc import Iterable, Sequence
from typing import Any, get_args, get_origin, get_type_hints

from pydantic import BaseModel, ValidationError

_MAX_PROBLEMS = 12
_PLAIN_WORDS = {
    "model_type": "should hold keys and values",
    "dict_type": "should hold keys and values",
    "dataclass_type": "should hold keys and values",
    "tuple_type": "should be a list, such as [a, b]",
    "int_parsing": "should be a whole number",
    "float_parsing": "should be a number",
    "bool_parsing": "should be true or false",
    "string_type": "should be text",
    "too_short": "should not be empty",
}


def describe_problems(error: ValidationError, schema: type[BaseModel]) -> str:
    """One line for each problem, starting with the path of its key."""
    problems = error.errors()
    parents = {p["loc"][:depth] for p in problems for depth in range(len(p["loc"]))}
    # A list whose only item is bad is reported as too short, too.
    problems = [problem for problem in problems if problem["loc"] not in parents]
    lines = []
    for problem in problems[:_MAX_PROBLEMS]:
        path = [part for part in problem["loc"] if part not in ("<plain>", "<mapping>")]
        if problem["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
            *path, key = path
            text = f"unknown key {key!r}; {suggest(str(key), _keys_at(schema, path))}"
        elif problem["type"] == "missing":
            text = "is missing"
        elif problem["type"] == "value_error":
            text = problem["msg"].removeprefix("Value error, ")
        else:
            text = _PLAIN_WORDS.get(problem["type"], problem["msg"].removeprefix("Input "))
            given = problem["input"]
            text += ", but is empty" if given is None else f", but is {given!r:.60}"
        lines.append(sentence(f"{'.'.join(map(str, path))}: {text}" if path else text))
    if len(problems) > _MAX_PROBLEMS:
        lines.append(f"... and {len(problems) - _MAX_PROBLEMS} more.")
    return "\n  ".join(lines)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A did-you-mean for a near miss, or else the choices."""
    by_lower = {choice.lower(): choice for choice in choices}
    if close := difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.7):
        return f"did you mean {by_lower[close[0]]!r}?"
    return f"choose from {', '.join(by_lower.values())}"


def _keys_at(annotation: Any, path: Sequence[str | int]) -> list[str]:
    if get_origin(annotation) is dict:
        return _keys_at(get_args(annotation)[1], path[1:])
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = {key: field.annotation for key, field in annotation.model_fields.items()}
    elif isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
        fields = get_type_hints(annotation)
    else:
        return [key for option in get_args(annotation) for key in _keys_at(option, path)]
    return _keys_at(fields.get(str(path[0])), path[1:]) if path else list(fields)


def sentence(text: str) -> str:
    return text if text.endswith(("?", ".")) else f"{text}."
