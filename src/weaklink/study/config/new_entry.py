"""Add a dataset to the config's text, which otherwise stays as its author wrote it."""

import re
import sys
from collections.abc import Mapping
from typing import Any

import yaml

from weaklink._errors import InputError
from weaklink.reading.text.encoding import BYTE_ORDER_MARKS
from weaklink.study.config.yaml_text import Document


def with_dataset(document: Document, name: str, entry: Mapping[str, Any]) -> bytes:
    """Return the config's new bytes, in its own encoding and with its own line ends."""
    start = document.path.read_bytes()[:4]
    mark = next((mark for mark in BYTE_ORDER_MARKS if start.startswith(mark)), b"")
    encoding = BYTE_ORDER_MARKS.get(mark, document.encoding)

    def flow(value: Any) -> str:
        dumped = yaml.safe_dump(
            [value],
            default_flow_style=True,
            sort_keys=False,
            width=sys.maxsize,
            allow_unicode=encoding.startswith("utf"),
        )
        return dumped.strip()[1:-1]

    lines = [f"{flow(name)}:", *(f"  {key}: {flow(value)}" for key, value in entry.items())]
    text = _inserted(document, lines, f"{flow(name)}: {flow(dict(entry))}")
    if not _only_adds(document, text, name):
        raise InputError(
            f"{document.path} is laid out in a way that `add` cannot extend, so nothing was "
            "changed. Copy the file, and add this under `datasets`:\n" + "\n".join(lines)
        )
    return mark + text.encode(encoding)


def _inserted(document: Document, lines: list[str], on_one_line: str) -> str:
    text, pairs = document.text, document.root.value if document.root else []
    end_of_line = match[0] if (match := re.search(r"\r\n?|\n", text)) else "\n"
    keys = [key.value for key, _ in pairs]
    indent, end = 2, len(text)
    if "datasets" in keys:
        at = keys.index("datasets")
        datasets = pairs[at][1]
        if isinstance(datasets, yaml.MappingNode) and datasets.flow_style:
            inside = datasets.start_mark.index + 1
            if datasets.value:
                inside, on_one_line = datasets.value[-1][1].end_mark.index, f", {on_one_line}"
            return text[:inside] + on_one_line + text[inside:]
        if isinstance(datasets, yaml.MappingNode):
            indent = datasets.value[0][0].start_mark.column
        end = pairs[at + 1][0].start_mark.index if at + 1 < len(pairs) else end
    added = [" " * indent + line for line in lines]
    if "datasets" not in keys:
        added.insert(0, "datasets:")
    # Blank lines and unindented comments at the end of the block belong to what follows.
    before = text[:end].splitlines(keepends=True)
    while "datasets" in keys and (not before[-1].strip() or before[-1].startswith(("#", "..."))):
        end -= len(before.pop())
    head = text[:end] + ("" if text[:end][-1:] in "\r\n" else end_of_line)
    return head + "".join(line + end_of_line for line in added) + text[end:]


def _only_adds(document: Document, text: str, name: str) -> bool:
    try:
        content = Document(document.path, text).content
        del content["datasets"][name]
    except (InputError, KeyError, TypeError):
        return False
    return bool(content == document.content | {"datasets": document.content.get("datasets") or {}})
