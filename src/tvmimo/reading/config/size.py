"""Limits on a campaign file, in which a few aliases can stand for millions of values."""

from dataclasses import dataclass

from ruamel.yaml import YAML
from ruamel.yaml.events import AliasEvent, CollectionEndEvent, CollectionStartEvent, ScalarEvent

MAX_CAMPAIGN_BYTES = 2**19
MAX_VALUES = 20_000
MAX_NESTING = 20


@dataclass
class _Size:
    values: int = 1
    characters: int = 0
    levels: int = 0

    def add(self, child: "_Size") -> None:
        self.values += child.values
        self.characters += child.characters
        self.levels = max(self.levels, child.levels + 1)


def exceeded_limit(text: str) -> str | None:
    """The first limit that `text` passes, in words. Parsing stops there, and builds nothing."""
    anchored: dict[str | None, _Size] = {}
    open_nodes = [_Size()]
    for event in YAML(typ="safe", pure=True).parse(text):
        if isinstance(event, CollectionStartEvent):
            anchored[event.anchor] = _Size()
            open_nodes.append(anchored[event.anchor])
        elif isinstance(event, CollectionEndEvent):
            closed = open_nodes.pop()
            open_nodes[-1].add(closed)
        elif isinstance(event, ScalarEvent):
            anchored[event.anchor] = _Size(characters=len(event.value))
            open_nodes[-1].add(anchored[event.anchor])
        elif isinstance(event, AliasEvent):
            target = anchored.get(event.anchor, _Size())
            holds_itself = any(target is node for node in open_nodes)
            open_nodes[-1].add(_Size(levels=MAX_NESTING) if holds_itself else target)
        if len(open_nodes) + open_nodes[-1].levels - 2 > MAX_NESTING:
            return f"{MAX_NESTING} levels of nesting"
        if sum(node.values for node in open_nodes) > MAX_VALUES:
            return f"{MAX_VALUES:,} keys and values"
        if open_nodes[-1].characters > MAX_CAMPAIGN_BYTES:
            return f"{MAX_CAMPAIGN_BYTES // 1024} KiB"
    return None
