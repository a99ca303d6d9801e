"""Read YAML as plain text values, with the line of every key.

Values stay text for pydantic to convert, since YAML's own guesses turn `version: 1.10` into 1.1,
`1e-6` into a word and a dataset named `no` into false.
"""

from pathlib import Path
from typing import Any

import yaml

from weaklink._errors import InputError
from weaklink.reading.messages import in_file
from weaklink.reading.text.encoding import decode

Place = tuple[str | int, ...]

_MOST_BYTES = 1_000_000
_MOST_VALUES = 200_000
_DEEPEST = 20


def _require_shallow(text: str) -> None:
    """Raise RecursionError early, since PyYAML's scanner slows down with each open bracket."""
    depth = 0
    for event in yaml.parse(text, Loader=yaml.SafeLoader):
        if isinstance(event, yaml.CollectionStartEvent) and event.flow_style:
            if depth > _DEEPEST:
                raise RecursionError
            depth += 1
        elif isinstance(event, yaml.CollectionEndEvent) and depth:
            depth -= 1


def _read(path: Path) -> tuple[str, str]:
    with path.open("rb") as file:
        content = file.read(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES:
        raise InputError(f"{path} is larger than {_MOST_BYTES:,} bytes. Keep data in data/raw/.")
    with in_file(path):
        return decode(content)


class Document:
    def __init__(self, path: Path, text: str | None = None) -> None:
        """`text` stands in for the contents of the file."""
        self.path = path
        self.lines: dict[Place, int] = {}
        self._values = 0
        try:
            self.text, self.encoding = _read(path) if text is None else (text, "utf-8")
            _require_shallow(self.text)
            self.root = root = yaml.compose(self.text, Loader=yaml.SafeLoader)
        except OSError as error:
            raise InputError(
                f"{path} cannot be read ({error.strerror}). Start a study with `weaklink init`."
            ) from None
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise InputError(
                f"{path}, line {line}: not valid YAML ({error.problem}). Indent with spaces, and "
                "put text that holds : # \\ or brackets in single quotes."
            ) from None
        except yaml.YAMLError:
            raise InputError(f"{path} holds control characters. Save it as plain text.") from None
        except RecursionError:
            raise InputError(f"{path} is nested too deeply. Check its brackets.") from None
        self.content: Any = {} if root is None else self._convert(root, ())

    def _convert(self, node: yaml.Node, place: Place) -> Any:
        self._values += 1
        if self._values > _MOST_VALUES or len(place) > _DEEPEST:
            raise InputError(f"{self.path} expands too far. Remove aliases that repeat each other.")
        if isinstance(node, yaml.SequenceNode):
            return [self._convert(item, (*place, i)) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place)
        return None if node.tag.endswith(":null") else node.value

    def _mapping(self, node: yaml.MappingNode, place: Place) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            where = f"{self.path}, line {key.start_mark.line + 1}"
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{where}: a key must be a plain name. Check the brackets.")
            if key.value in own:
                raise InputError(f"{where}: '{key.value}' is given twice. Rename or remove one.")
            self.lines[(*place, key.value)] = key.start_mark.line + 1
            content = self._convert(value, (*place, key.value))
            if key.tag.endswith(":merge"):
                for base in content if isinstance(content, list) else [content]:
                    if not isinstance(base, dict):
                        raise InputError(f"{where}: << must be followed by an alias of some keys.")
                    inherited = base | inherited
            else:
                own[key.value] = content
        return inherited | own
