"""Reading YAML without its surprises: repeated keys, `NO` as false, `010` as eight, endless aliases."""

import re
from itertools import chain
from pathlib import Path
from typing import Any

import yaml

from geoseir.errors import InputError
from geoseir.limits import MAX_NESTING, MAX_STUDY_BYTES, MAX_STUDY_VALUES

PLAIN_TYPES = {
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9_]{0,30})",
    "float": r"[-+]?([0-9][0-9_]*\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?",
    "null": r"~|null|Null|NULL|",
    "merge": r"<<",
}


class Loader(yaml.SafeLoader):
    """Dates stay text, so that a wrong one is reported with its key."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        None: [(f"tag:yaml.org,2002:{name}", re.compile(f"(?:{text})$")) for name, text in PLAIN_TYPES.items()]
    }
    depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise yaml.YAMLError(f"it nests deeper than the limit of {MAX_NESTING} levels")
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    raise yaml.YAMLError(f"line {key.start_mark.line + 1} repeats the key {key.value!r}")
                seen.add(key.value)
                key.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)

    def construct_object(self, node: Any, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except (ValueError, KeyError, IndexError, AttributeError):
            kind = node.tag.rpartition(":")[2]
            raise yaml.YAMLError(f"line {node.start_mark.line + 1}: {node.value!r:.60} is not a valid {kind}") from None


class Dumper(yaml.SafeDumper):
    """Also quotes the text that only `Loader` would read as a number."""


for _tag, _pattern in Loader.yaml_implicit_resolvers[None]:
    Dumper.add_implicit_resolver(_tag, _pattern, None)


def yaml_text(values: Any) -> str:
    return yaml.dump(values, Dumper=Dumper, sort_keys=False, allow_unicode=True)


def _check_size(root: yaml.Node) -> None:
    """Aliases can make a small file stand for a vast or endless one."""
    waiting, values = [(root, 1)], 0
    while waiting:
        node, depth = waiting.pop()
        values += 1
        if values > MAX_STUDY_VALUES or depth > MAX_NESTING:
            raise yaml.YAMLError(f"its aliases pass the limit of {MAX_STUDY_VALUES:,} values or {MAX_NESTING} levels")
        if not isinstance(node, yaml.ScalarNode):
            children = node.value if isinstance(node, yaml.SequenceNode) else chain(*node.value)
            waiting += [(child, depth + 1) for child in children]


def _parse(content: bytes) -> Any:
    loader = Loader(content)
    root = loader.get_single_node()
    if root is None:
        return {}
    _check_size(root)
    return loader.construct_document(root)


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > MAX_STUDY_BYTES:
            raise InputError(f"{path}: is over the limit of {MAX_STUDY_BYTES:,} bytes. Move data into tables.")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    try:
        mapping = _parse(content)
    except yaml.reader.ReaderError as error:
        if error.encoding == "unicode":
            raise InputError(
                f"{path}: holds the control character {error.character:#04x}. Remove it, and save the file as UTF-8."
            ) from None
        raise InputError(f"{path}: is not UTF-8 text. Save it as UTF-8.") from None
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(
            f"{path}: {line}{error.problem}. Indent with spaces, and quote text that holds a colon or a bracket."
        ) from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: {error}. Correct the file.") from None
    if not isinstance(mapping, dict):
        raise InputError(f"{path}: holds no keys. Write it as lines of `key: value`.")
    return mapping
