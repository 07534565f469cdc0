# SPDX-License-Identifier: GPL-3.0-or-later
"""What the schema in scenario.py is written with: the entry of a key, and the readers of values."""

import dataclasses
import os
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np

from .. import _native
from .._files.arrays import FORMATS
from .._methods import NUMBER_OPTIONS, as_method
from .._util import values
from . import conditions
from .channel_source import ChannelSource
from .conditions import Condition
from .help_entry import Group, Help, either

Schema = TypeVar("Schema")


def key_entry(
    default: Any,
    reader: values.Reader,
    help: Help,
    *,
    vector: bool = False,
    when: Iterable[Condition] = (),
) -> Any:
    """A key's entry. A `vector` is a list that counts as one value, also in a sweep."""
    if default is not None and not help.default:
        help = help._replace(default=f"{default:g}" if isinstance(default, float) else str(default))
    metadata = {"reader": reader, "help": help, "vector": vector, "when": tuple(when)}
    return dataclasses.field(default=default, metadata=metadata)


def choice_entry(names: list[str], help: Help, *, when: Iterable[Condition] = ()) -> Any:
    """The first name is the default. In the help's text, any {} stands for the names."""
    help = help._replace(text=help.text.format(either(names)))
    return key_entry(names[0], values.one_of(names), help, when=when)


def method_entry(
    kind: str, names: list[str], purpose: str, *, when: Iterable[Condition] = ()
) -> Any:
    text = f"{purpose}: {either(names)}, or a function of your own."
    help = Help(Group.RECEIVER, "NAME", text)
    return key_entry(names[0], lambda value: as_method(kind, value), help, when=when)


def read_channel(value: Any) -> str | ChannelSource:
    if isinstance(value, ChannelSource):
        return value
    if isinstance(value, list | tuple) or (hasattr(value, "__array__") and np.ndim(value)):
        return ChannelSource.of_array(value)
    text = os.fspath(value) if isinstance(value, os.PathLike) else str(value).strip()
    if text.lower() in _native.channel_models():
        return text.lower()
    if not os.path.isfile(text):
        models = ", ".join(_native.channel_models())
        raise ValueError(f"is neither a file nor a model: give a {FORMATS} file, or {models}")
    return text


def read_adc_bits(value: Any) -> int:
    if (bits := values.count_from(1)(value)) > 8:
        raise ValueError
    return int(bits)


def read_array_shape(value: Any) -> str:
    """Rows and columns, as a text like 8x8."""
    text = value if isinstance(value, str) or not np.iterable(value) else "x".join(map(str, value))
    try:
        return "{}x{}".format(
            *_native.array_shape(str(text).replace("\N{MULTIPLICATION SIGN}", "x"))
        )
    except ValueError:
        raise ValueError("is no shape of an array: give rows x columns, like 8x8") from None


def with_method_options(schema: type[Schema]) -> type[Schema]:
    """Adds a key for each number that the table of methods lists as an option."""
    for name, option in NUMBER_OPTIONS.items():
        reader = values.number_in(option.min, option.max)
        schema.__annotations__[name] = float | None
        help = Help(Group.RECEIVER, "NUMBER", option.help)
        entry = key_entry(option.default, reader, help, when=[conditions.method_has(name)])
        setattr(schema, name, entry)
    return schema
