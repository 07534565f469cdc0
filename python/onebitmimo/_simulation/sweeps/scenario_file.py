# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a sweep's YAML file. Values stay text, since YAML would read 10:20:5 in base 60."""

import os
import re
from pathlib import Path
from typing import Any

import yaml

from ... import _native
from ..._files.text import UNREADABLE, not_unicode, read_text
from ..._scenario.scenario import ARRAY_KEYS, check_key
from ..._util import values
from .plan import RULE_KEYS

VERSION = 1
_MAX_BYTES = 2**20  # Far above any scenario. It keeps a wrong file from filling the memory.
_MAX_NESTING = 3  # The mapping, a list of values, and a value that is a list.
_OTHER_KEYS = ("version", *RULE_KEYS)


def _compose(path: Path) -> Any:
    # Editors and web pages leave these where YAML allows only spaces.
    text = read_text(path, _MAX_BYTES).replace("\t", " ").replace("\xa0", " ")
    for number, line in enumerate(text.split("\n"), 1):
        if UNREADABLE in re.split("(?:^| )#", line)[0]:  # In a comment it does no harm.
            raise not_unicode(path, number)
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    try:
        depth = 0
        event: Any
        for event in yaml.parse(text, loader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if isinstance(event, yaml.AliasEvent) or depth > _MAX_NESTING:
                raise ValueError(
                    f"{path}, line {event.start_mark.line + 1}: "
                    "aliases and deep nesting are not supported; write the values out"
                )
        return yaml.compose(text, loader)
    except yaml.YAMLError as error:
        raise ValueError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None


def _value(node: Any) -> Any:
    if isinstance(node, yaml.MappingNode):
        raise ValueError("a value must be a word, a number, a range or a list")
    if isinstance(node, yaml.SequenceNode):
        return [_value(item) for item in node.value]
    return None if not node.style and node.value.lower() in ("null", "~") else node.value


def _relative_to_file(path: Path, channel: Any) -> Any:
    """A file of channels, covariances or pilots is looked for from the scenario file's folder."""
    if not isinstance(channel, str) or channel.strip().lower() in _native.channel_models():
        return channel
    return os.path.join(path.parent, os.path.expanduser(channel.strip()))


def read_scenario_file(path: Path) -> dict[str, Any]:
    root = _compose(path)
    if not isinstance(root, yaml.MappingNode):
        raise ValueError(f"{path} must have lines of key: value, like snr_db: -20:0:5")
    given: dict[str, Any] = {}
    for key_node, node in root.value:
        try:
            key = str(_value(key_node)).strip().lower().replace("-", "_")
            check_key(key, _OTHER_KEYS)
            if key in given:
                raise ValueError(f"{key} is given twice: put its values in one list")
            given[key] = _value(node)
            if given[key] == "":
                raise ValueError(f"{key} has no value: give one, or leave the line out")
        except ValueError as error:
            raise ValueError(f"{path}, line {key_node.start_mark.line + 1}: {error}") from None
    if values.read("version", given.pop("version", VERSION), values.count_from(1)) > VERSION:
        raise ValueError(f"{path} is of a later version than {VERSION}: update gr-onebitmimo")
    for key in filter(given.get, ARRAY_KEYS):
        value = given[key]
        whole = isinstance(value, str) and os.path.isfile(_relative_to_file(path, value))
        items = [value] if whole else values.items_of(value, ranges=False)
        given[key] = [_relative_to_file(path, item) for item in items]
    return given
