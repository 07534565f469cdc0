# SPDX-License-Identifier: GPL-3.0-or-later
"""Isolates the modules that a user wrote, so that two plugins can each have a `settings.py`.

While a function runs, its modules are swapped into sys.modules, and its folders into sys.path.
"""

import contextlib
import contextvars
import functools
import pkgutil
import sys
import sysconfig
import threading
import types
from collections.abc import Callable, Iterable, Iterator
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import Any

Function = Callable[..., Any]

_STANDARD_LIBRARY = sysconfig.get_path("stdlib")

_lock = threading.RLock()  # All threads share sys.modules and sys.path.
_holds_lock = contextvars.ContextVar("holds_lock", default=False)


@functools.cache
def _is_installed(place: Path) -> bool:
    """Whether a module's file or folder is a library. Wherever pip installs, a RECORD lists it."""
    if {"site-packages", "dist-packages", "lib-dynload"} & set(place.parts):
        return True
    records = (path.read_text(errors="replace") for path in place.parent.glob("*.dist-info/RECORD"))
    is_listed = any(f"\n{place.name}/" in f"\n{text}".replace(",", "/") for text in records)
    return is_listed or place.parent == Path(_STANDARD_LIBRARY)


def user_folder_of(name: str) -> Path | None:
    """The folder that a loaded module's package comes from, unless that is an installed one."""
    top = name.partition(".")[0]
    spec = getattr(sys.modules.get(top), "__dict__", {}).get("__spec__")
    if not isinstance(spec, ModuleSpec) or top in ("gnuradio", "__main__"):
        return None
    place = next(iter(spec.submodule_search_locations or ()), spec.has_location and spec.origin)
    return Path(place).parent.resolve() if place and not _is_installed(Path(place)) else None


class HelperModules:
    """The modules of one plugin or function. They can be imported only while it runs."""

    def __init__(self, folders: Iterable[str] = ()) -> None:
        self.folders = list(folders)
        self.modules: dict[str, types.ModuleType] = {}
        self._names = [module.name for module in pkgutil.iter_modules(self.folders)]
        self._is_nested = _holds_lock.get()  # A plugin runs a link, and waits for its threads.

    def _has(self, name: str) -> bool:
        """Whether the loaded module of this name comes from one of this object's folders."""
        return user_folder_of(name) in [Path(folder).resolve() for folder in self.folders]

    def _conflicting_modules(self) -> list[str]:
        """The user's loaded modules from other folders that have the same names as these."""
        tops = [
            n for n in self._names if n in sys.modules and user_folder_of(n) and not self._has(n)
        ]
        return [n for n in list(sys.modules) if n.partition(".")[0] in tops] if tops else []

    @contextlib.contextmanager
    def importable(self) -> Iterator[None]:
        with contextlib.nullcontext() if self._is_nested else _lock:
            token = _holds_lock.set(True)
            try:
                yield from self._swap_in()
            finally:
                _holds_lock.reset(token)

    def _swap_in(self) -> Iterator[None]:
        """Installs the modules and folders, yields, and keeps those that the function added."""
        names = [*self.modules, *self._conflicting_modules()]
        hidden = {name: sys.modules.pop(name) for name in names if name in sys.modules}
        sys.modules.update(self.modules)
        path, count = sys.path.copy(), len(sys.modules)
        sys.path[:0] = [_STANDARD_LIBRARY, *self.folders] if self.folders else []
        try:
            yield
        finally:
            known = {*path, *self.folders, _STANDARD_LIBRARY}
            self.folders[:0] = [folder for folder in sys.path if folder not in known]
            self.modules |= {n: sys.modules[n] for n in list(sys.modules)[count:] if self._has(n)}
            for name in self.modules:
                sys.modules.pop(name, None)
            sys.modules.update(hidden)
            sys.path[:] = path


class Wrapper:
    """Adds something to each call of a function, and shows its attributes, such as `rescale`."""

    def __init__(self, function: Function) -> None:
        self._function = function

    def __getattr__(self, name: str) -> Any:
        return getattr(self._function, name)


class WithHelperModules(Wrapper):
    def __init__(self, function: Function, helpers: HelperModules) -> None:
        super().__init__(function)
        self._helpers = helpers

    def __call__(self, *arguments: Any) -> Any:
        with self._helpers.importable():
            return self._function(*arguments)
