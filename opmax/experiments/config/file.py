"""Finding a config, reading its YAML strictly, and applying overrides."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from opmax.errors import OpmaxError
from opmax.formats.source import Source
from opmax.formats.text import NAME_IT, decoded
from opmax.formats.unpacking import read_file, unpacked
from opmax.messages import Message
from opmax.notes import warn
from opmax.wording import printable, quoted, suggest

MAX_BYTES = 2**20
MAX_VALUES = 100_000
MAX_DEPTH = 20
_WHOLE = r"[-+]?(0|[1-9][0-9_]*)"
# YAML 1.2's scalars. PyYAML's own would read 1e-6 as text, 010 as 8 and 1:30 as 90.
_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": _WHOLE,
    "float": rf"({_WHOLE}(\.[0-9]*)?|[-+]?\.[0-9]+)([eE][-+]?[0-9]+)?|[-+]?\.inf|\.nan",
    "merge": "<<",
}
_NUMBERS = "({0})%?(,({0})%?)+".format(_SCALARS["float"])
_TEXT_KEYS = ("title", "file", "datasets", "opinions", "columns")


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = {}  # noqa: RUF012


class _Dumper(yaml.SafeDumper):
    """Quotes any text that either version of YAML would read as something else."""


for _kind, _pattern in _SCALARS.items():
    for _class in (_Loader, _Dumper):
        _class.add_implicit_resolver(
            f"tag:yaml.org,2002:{_kind}", re.compile(f"({_pattern})$"), None
        )


def as_yaml(value: Any) -> str:
    """Plain data as text that `parse_yaml` reads back."""
    return yaml.dump(
        value, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None
    )


def shipped_configs() -> Path:
    """The configs that come with opmax: inside the package when installed, else beside it."""
    package = Path(__file__).parents[2]
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"


def find_config(name_or_path: str | Path) -> Path:
    """A file, or a shipped config by name."""
    path = Path(name_or_path)
    shipped = {config.stem: config for config in sorted(shipped_configs().glob("*.yaml"))}
    if str(path) == "-" or (path.exists() and not path.is_dir()):
        return path
    if str(path) in shipped:
        return shipped[str(path)]
    hint = suggest(path.stem, shipped)
    raise OpmaxError(f"{quoted(path)} is neither a file nor a shipped config. {hint}")


def read_config(path: Path) -> dict[str, Any]:
    """The mapping in a YAML file."""
    try:
        text = decoded(unpacked(read_file(path, limit=MAX_BYTES)))
    except OpmaxError as error:
        if error._message.settings != NAME_IT.settings:
            raise
        # There is no option for a config's encoding.
        raise OpmaxError(Message(error._message, remedy="Save it as UTF-8.")) from None
    content = parse_yaml(text)
    if not isinstance(content, dict):
        raise text.error('a config is made of "key: value" lines, such as "problem: iop".')
    if {"format_version", "config"} <= set(content):
        raise text.error(
            "this is the manifest of a results folder, and no config. Give the YAML file that "
            "was run. Or give the folder to `opmax rerun`, which does its experiment again, or to "
            "`opmax report`, which redraws it."
        )
    return content


def parse_yaml(text: Source) -> Any:
    """Parse YAML as plain data. Refuse repeated keys, and aliases that expand past the limits."""
    try:
        loader = _Loader(text.data.decode().replace("\xa0", " "))
        root = loader.get_single_node()
        if root is None:
            return None
        _check_nodes(root, text)
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        remedy = "Indent with spaces" if "'\\t'" in str(error.problem) else "Fix the YAML"
        raise text.error(f"{error.problem}. {remedy}.", line) from None
    except OpmaxError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        cause = printable(str(error).splitlines()[0])[:100]
        raise text.error(f"not readable as YAML ({cause}). Fix the file.") from None


def _check_nodes(root: yaml.Node, text: Source) -> None:
    waiting = [(root, 0)]
    visited = 0
    while waiting:
        node, depth = waiting.pop()
        line, visited = node.start_mark.line + 1, visited + 1
        if visited + len(waiting) > MAX_VALUES or depth > MAX_DEPTH:
            raise text.error(
                f"with its aliases expanded, this passes {MAX_VALUES:,} values or {MAX_DEPTH} "
                "levels. Simplify it.",
                line,
            )
        if node.tag.rpartition(":")[2] not in (*_SCALARS, "str", "seq", "map"):
            raise text.error(f"the tag {quoted(node.tag)} is not allowed. Use plain values.", line)
        if isinstance(node, yaml.SequenceNode):
            waiting += [(child, depth + 1) for child in node.value]
        elif isinstance(node, yaml.MappingNode):
            seen = set()
            for key, child in node.value:
                if not isinstance(key, yaml.ScalarNode):
                    raise text.error("a key must be a word. Fix the YAML.", line)
                if key.value in seen:
                    message = f"the key {quoted(key.value)} is repeated. Keep one."
                    raise text.error(message, key.start_mark.line + 1)
                seen.add(key.value)
                if key.value != "<<":
                    key.tag = "tag:yaml.org,2002:str"
                waiting.append((child, depth + 1))


def parse_overrides(settings: tuple[str, ...]) -> dict[str, Any]:
    """KEY=VALUE arguments, each value read as YAML. A list of numbers needs no brackets."""
    overrides = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals or not key.strip():
            raise OpmaxError(f"--set {quoted(setting)} is not KEY=VALUE. Try --set budget=100.")
        is_text = key.strip().rpartition(".")[2] in _TEXT_KEYS
        if re.fullmatch(_NUMBERS, value.replace(" ", "")) and not is_text:
            value = f"[{value}]"
        source = Source(f"--set {printable(key)}", value.encode(errors="replace"))
        if key.strip() in overrides:
            warn(
                f"--set gives {quoted(key.strip())} twice, so only its last value counts. To try "
                "several values, give a list, as in budget=2,3."
            )
        overrides[key.strip()] = parse_yaml(source)
    return overrides


def with_value(content: Mapping[str, Any], path: tuple[str, ...], value: Any) -> dict[str, Any]:
    """A copy of nested mappings with `value` at `path`."""
    if len(path) > 1:
        inner = content.get(path[0]) or {}
        if not isinstance(inner, dict):
            raise OpmaxError(f"{quoted(path[0])} has no keys inside it. Set it as a whole.")
        value = with_value(inner, path[1:], value)
    return {**content, path[0]: value}
