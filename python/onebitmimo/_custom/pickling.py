# SPDX-License-Identifier: GPL-3.0-or-later
"""Pickles a custom method for a worker with cloudpickle, with the user's modules by value."""

import contextlib
import functools
import inspect
import io
import linecache
import marshal
import pickle
import pkgutil
import sys
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._util.warning import warn
from .user_modules import Function, HelperModules, user_folder_of


def _code_from(marshalled: bytes, lines: list[str]) -> types.CodeType:
    code: types.CodeType = marshal.loads(marshalled)
    linecache.cache[code.co_filename] = (0, None, lines, code.co_filename)
    return code


def _cached(function: Function, settings: dict[str, Any]) -> Any:
    return functools.lru_cache(**settings)(function)


def _is_installed(module: str) -> bool:
    """Whether a module is a library. The script is not, even under multiprocessing's alias."""
    is_script = sys.modules.get(module) is sys.modules["__main__"]
    return module in sys.modules and not is_script and not user_folder_of(module)


def _custom_reduction(value: Any) -> Any:
    """A __reduce__ tuple for values that cloudpickle handles badly, or else None."""
    if isinstance(value, types.CodeType):  # With its file's name and text, for tracebacks.
        return _code_from, (marshal.dumps(value), linecache.getlines(value.co_filename))
    if isinstance(value, functools._lru_cache_wrapper) and not _is_installed(value.__module__):
        return _cached, (value.__wrapped__, value.cache_parameters())
    if (jit := sys.modules.get("torch.jit")) and isinstance(value, jit.ScriptModule):
        return jit.load, (io.BytesIO(value.save_to_buffer()),)  # TorchScript cannot be pickled.
    # A ufunc has no module. Pickle would name any module that holds it, even a user's.
    if isinstance(value, np.ufunc):
        name = value.__name__
        for module in filter(_is_installed, list(sys.modules)):
            if getattr(sys.modules[module], "__dict__", {}).get(name) is value:
                return pkgutil.resolve_name, (f"{module}:{name}",)
    return None


def _dumps(function: Function, modules: dict[str, types.ModuleType]) -> bytes:
    """Pickles the function, and then those of the modules whose names occur in pickled code."""
    import cloudpickle

    names: set[str] = set()

    class Pickler(cloudpickle.CloudPickler):
        def reducer_override(self, value: Any) -> Any:
            if isinstance(value, types.CodeType):
                names.update(".".join(value.co_names).split("."))
            return _custom_reduction(value) or super().reducer_override(value)

    (pickler := Pickler(file := io.BytesIO())).dump(function)
    remaining = dict(modules)
    while named := {n: remaining.pop(n) for n in list(remaining) if n.rpartition(".")[2] in names}:
        pickler.dump(named)
    pickler.dump({})
    return file.getvalue()


@contextlib.contextmanager
def _by_value(modules: dict[str, types.ModuleType]) -> Iterator[None]:
    import cloudpickle

    with contextlib.ExitStack() as stack:
        for name in modules.keys() - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, modules[name])
        yield


def pickle_function(function: Function) -> bytes:
    """Includes the user's modules as they are in memory. A worker may lack their files."""
    modules = {
        name: module
        for name, module in list(sys.modules.items())
        if user_folder_of(name) and inspect.ismodule(module) and module.__name__ == name
    }
    try:
        with _by_value(modules):
            return _dumps(function, modules)
    except Exception as error:
        pickled = _dumps(function, {})
        warn(
            f"your modules cannot be sent ({error}), so workers import them from their files, "
            "without what you have changed since importing them"
        )
        return pickled


def unpickle_function(pickled: bytes, helpers: HelperModules) -> Any:
    """Returns the function, and adds the modules that came with it to `helpers`."""
    unpickler = pickle.Unpickler(io.BytesIO(pickled))
    with helpers.importable():
        function = unpickler.load()
        modules = {name: m for named in iter(unpickler.load, {}) for name, m in named.items()}
    helpers.modules |= modules
    return function
