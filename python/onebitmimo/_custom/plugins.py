# SPDX-License-Identifier: GPL-3.0-or-later
"""Plugins: Python files that the user names, whose functions become custom methods."""

import os
import types
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .._files.text import UNREADABLE, read_text
from .._util import values
from .._util.types import PathText
from .calling import traceback_of
from .method import CustomMethod
from .user_modules import Function, HelperModules

Plugins = PathText | Iterable[PathText] | None

_MAX_BYTES = 2**24  # Far above any source file. It keeps a wrong file from filling the memory.
_MODULE = "onebitmimo_plugin"


def _load(path: Path, helpers: HelperModules) -> dict[str, Function]:
    text = read_text(path, _MAX_BYTES)
    # A file in a legacy code page can declare it, and Python then reads it.
    source = path.read_bytes() if UNREADABLE in text and "coding" in text[:200] else text
    module = types.ModuleType(_MODULE)
    module.__file__ = str(path.resolve())
    helpers.modules[_MODULE] = module
    try:
        with helpers.importable():
            exec(compile(source, module.__file__, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise ValueError(f"the plugin {path} did not load:\n{traceback_of(error)}") from error
    del helpers.modules[_MODULE]  # Its functions then go to workers with their code.
    return {
        name: value
        for name, value in vars(module).items()
        if callable(value) and not isinstance(value, type) and not name.startswith("_")
    }


def _function_named(
    name: Any, files: Mapping[Path, dict[str, Function]], helpers: Mapping[Path, HelperModules]
) -> Any:
    """Anything but the name of a plugin's function is left as it is."""
    if not isinstance(name, str) or isinstance(name, CustomMethod):
        return name
    for spelling in (str, str.lower):
        found = [
            (path, key, function)
            for path, functions in files.items()
            for key, function in functions.items()
            if spelling(key) == spelling(name.strip())
        ]
        if len({id(function) for _, _, function in found}) > 1:
            places = " and ".join(f"{key} in {path}" for path, key, _ in found)
            raise ValueError(f"{name} could be {places}: rename one")
        if found:
            break
    else:
        return name
    path, key, function = found[0]
    return values.read("function", key, lambda _: CustomMethod.of(function, key, helpers[path]))


def with_plugins(given: Mapping[str, Any], plugins: Plugins) -> dict[str, Any]:
    """The settings, with the plugins' functions in place of their names."""
    paths = [plugins] if isinstance(plugins, str | os.PathLike) else plugins or ()
    helpers = {Path(path): HelperModules([str(Path(path).resolve().parent)]) for path in paths}
    files = {path: _load(path, helpers[path]) for path in helpers}
    settings = dict(given)
    for key in ("estimator", "detector") if files else ():
        if settings.get(key) is not None:
            names = values.read(key, settings[key], lambda v: values.items_of(v, ranges=False))
            methods = [_function_named(name, files, helpers) for name in names]
            settings[key] = methods if len(methods) > 1 else methods[0]
    return settings
