# SPDX-License-Identifier: GPL-3.0-or-later
"""The checks of `onebitmimo doctor`. They need nothing but the standard library."""

import importlib
import importlib.util
import json
import os
import re
import shlex
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

_HERE = Path(os.path.abspath(__file__)).parent
_BUILD = json.loads((_HERE / "build.json").read_text())
_REBUILD = "build and install gr-onebitmimo again, from an empty build folder"
_ABI_KEY = re.compile(rb"__pybind11_internals_v\d+\w*__")
# A folder with this file holds our GRC definitions.
_MARKER_DEFINITION = "onebitmimo_combiner.block.yml"

PYTHON_FOLDER = _HERE.parent
BLOCKS_FOLDER = (_HERE / _BUILD["blocks"]).resolve()


class Finding(NamedTuple):
    subject: str
    text: str
    fix: str = ""  # Empty if all is well.
    serious: bool = True


def _interpreter() -> Finding:
    text = f"{sys.executable}, Python {'.'.join(map(str, sys.version_info[:2]))}"
    fix = f"use {_BUILD['python']}, or a venv made from it with --system-site-packages"
    if not text.endswith(_BUILD["python_version"]):
        return Finding("Interpreter", f"{text}, but built for {_BUILD['python_version']}", fix)
    try:
        importlib.import_module("gnuradio.gr")
    except ImportError as error:
        return Finding("Interpreter", f"{text} cannot import GNU Radio: {error}", fix)
    return Finding("Interpreter", text)


def _gnuradio() -> Finding:
    from gnuradio import gr

    found = gr.version().lstrip("v")
    same = found.split(".")[:3] == _BUILD["gnuradio"].split(".")[:3]
    return Finding(
        "GNU Radio", f"{found}; built with {_BUILD['gnuradio']}", "" if same else _REBUILD
    )


def _abi_key(modules: Iterable[Path]) -> str:
    keys = (_ABI_KEY.search(module.read_bytes()) for module in modules)
    return next((key[0].decode() for key in keys if key), "")


def _pybind11() -> Finding:
    """Two compiled modules see each other's classes only if they have the same ABI key."""
    from gnuradio.gr import gr_python

    gnuradio_key = _abi_key([Path(gr_python.__file__)])
    module_key = _abi_key(PYTHON_FOLDER.glob("gnuradio/onebitmimo/_native*.so"))
    text = f"built with {_BUILD['pybind11']}, ABI key {module_key or 'unknown'}"
    if module_key == gnuradio_key or not (module_key and gnuradio_key):
        return Finding("pybind11", text)
    module_version, gnuradio_version = (key.split("_")[4] for key in (module_key, gnuradio_key))
    cause = (
        "pybind11 version"
        if module_version != gnuradio_version
        else "compiler, C++ library or flags"
    )
    return Finding(
        "pybind11",
        f"{text}, but GNU Radio has {gnuradio_key}: the two were built with another {cause}, so "
        "the module cannot be imported",
        f"where this GNU Radio is installed or activated, {_REBUILD}",
    )


def _packages() -> Finding:
    """pip does not install these packages, and the module imports them only on demand."""
    import numpy

    subject, names = "Python packages", ("scipy", "h5py", "matplotlib")
    missing = [name for name in names if not importlib.util.find_spec(name)]
    if not missing:
        return Finding(subject, ", ".join(names))
    pip = f"{shlex.quote(sys.executable)} -m pip install {' '.join(missing)}"
    fix = f"use apt or conda, as for GNU Radio, or: {pip} numpy=={numpy.__version__}"
    return Finding(subject, f"missing {', '.join(missing)}", fix)


def _module() -> Finding:
    try:
        importlib.import_module("gnuradio.onebitmimo._cli.main")
        from gnuradio import onebitmimo
    except ImportError as error:
        fix = _REBUILD
        if "ONEBITMIMO_SIMD" in str(error):
            fix = "unset ONEBITMIMO_SIMD"
        elif isinstance(error, ModuleNotFoundError) and "gnuradio" not in (error.name or ""):
            fix = f"install the Python package {error.name}"
        return Finding("Module", f"does not import: {error}", fix)
    return Finding("Module", f"gr-onebitmimo {onebitmimo.__version__}")


def _simd() -> Finding:
    from gnuradio import onebitmimo

    target, best = onebitmimo.simd_target(), onebitmimo.simd_targets()[0]
    fix = "" if target == best else f"unset ONEBITMIMO_SIMD, to get {best}"
    return Finding("SIMD target", target, fix, serious=False)


def _can_write_in(folder: Path) -> bool:
    try:
        existing = next(path for path in (folder, *folder.parents) if path.exists())
        with tempfile.TemporaryFile(dir=existing):
            return True
    except OSError:
        return False


def _home() -> Finding:
    """GNU Radio's first flowgraph stores which kind of buffer works, and fails if it cannot."""
    from gnuradio import blocks, gr

    folder = Path(gr.userconf_path()).absolute()
    where = f"{folder} (HOME={os.environ.get('HOME', '')})"
    fix = "set HOME to a folder that you can write to, as with: export HOME=$(mktemp -d)"
    graph = gr.top_block()
    graph.connect(blocks.vector_source_b([0]), blocks.null_sink(1))
    try:
        graph.run()
    except RuntimeError as error:
        return Finding("Home folder", f"no flowgraph starts with settings in {where}: {error}", fix)
    if not _can_write_in(folder / "prefs"):
        return Finding("Home folder", f"GNU Radio cannot write to {where}", fix, serious=False)
    return Finding("Home folder", f"GNU Radio can write to {folder}")


def _grc_folders() -> list[Path]:
    from gnuradio import gr

    settings = (
        gr.prefs().get_string("grc", f"{kind}_blocks_path", "") for kind in ("local", "global")
    )
    joined = ":".join([os.environ.get("GRC_BLOCKS_PATH", ""), *settings])
    folders = [*joined.split(":"), "~/.grc_gnuradio", "~/.local/state/gnuradio"]
    if not gr.prefs().has_option("grc", "global_blocks_path"):  # A newer GRC goes by its prefix.
        prefixes = [gr.prefix(), "/usr/local"] if gr.prefix() == "/usr" else [gr.prefix()]
        folders += [f"{prefix}/share/gnuradio/grc/blocks" for prefix in prefixes]
    return [Path(folder).expanduser().resolve() for folder in folders if folder]


def _grc() -> Finding:
    if BLOCKS_FOLDER in _grc_folders():
        return Finding("GRC's search path", f"has {BLOCKS_FOLDER}")
    export = f"export GRC_BLOCKS_PATH={shlex.quote(str(BLOCKS_FOLDER))}"
    fix = f"start GRC with `onebitmimo companion`, or: {export}"
    return Finding("GRC's search path", f"lacks {BLOCKS_FOLDER}", fix, serious=False)


def _copies() -> Finding:
    """Another installation on Python's or GRC's search path may shadow this one."""
    packages = {(Path(entry) / "gnuradio/onebitmimo").resolve() for entry in sys.path}
    others = {path for path in packages if (path / "__init__.py").exists()}
    others |= {folder for folder in _grc_folders() if (folder / _MARKER_DEFINITION).exists()}
    others -= {(PYTHON_FOLDER / "gnuradio/onebitmimo").resolve(), BLOCKS_FOLDER}
    if not others:
        return Finding("Other copies", "none")
    fix = "remove them: `make uninstall` in their build folder, `pip uninstall` or `apt remove`"
    return Finding("Other copies", ", ".join(sorted(map(str, others))), fix)


def _findings() -> Iterator[Finding]:
    yield (interpreter := _interpreter())
    if interpreter.fix:
        return
    yield _gnuradio()
    yield (pybind11 := _pybind11())
    yield _packages()
    if not pybind11.fix:  # Or the import would only repeat that fault, with a vaguer message.
        yield (module := _module())
        if not module.fix:
            yield _simd()
            yield _home()
    yield _grc()
    yield _copies()


def report() -> int:
    """Prints the findings, and returns the exit status."""
    status = 0
    for subject, text, fix, serious in _findings():
        print(
            f"{('FAULT' if serious else 'note') if fix else 'ok':5} {subject}: {text}", flush=True
        )
        if fix:
            print(f"      Fix: {fix}", flush=True)
            status |= serious
    return status
