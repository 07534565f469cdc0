# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the datasets that a path names: SigMF, a File Meta Sink's file, or raw samples."""

import dataclasses
import os
import posixpath
import re
from typing import Any

from .dataset import MAX_CHANNELS, Dataset
from .datatypes import Datatype
from .file_meta import file_meta_dataset
from .metadata import as_list, extension_warnings, read_json, sigmf_dataset
from .storage import Archive, Folder, Store, require_inside

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")


def _stream_name(stream: Any) -> str:
    if isinstance(stream, str):
        return stream
    return str(stream["name"] if isinstance(stream, dict) else stream[0])


def _collection(store: Store, name: str) -> list[Dataset]:
    try:
        fields = read_json(store, name)["collection"]
        names = [_stream_name(stream) for stream in as_list(fields["core:streams"])]
    except (KeyError, TypeError, IndexError):
        raise ValueError(
            f"{name} is not a SigMF collection: it needs a list core:streams"
        ) from None
    if len(names) > MAX_CHANNELS:
        raise ValueError(f"{name} lists {len(names)} recordings, and the limit is {MAX_CHANNELS}")
    datasets = []
    for stream in map(require_inside, names):
        base = posixpath.normpath(
            posixpath.join(posixpath.dirname(name), stream.removesuffix(META))
        )
        # In an archive, each recording may have a folder of its own.
        meta = store.find(base + META) or store.find(f"{base}/{posixpath.basename(base)}{META}")
        if meta is None:
            raise ValueError(f"{name} lists {stream}, but {base}{META} is missing")
        datasets.append(sigmf_dataset(store, meta))
    warnings = extension_warnings(fields)
    return [dataclasses.replace(d, warnings=d.warnings + warnings) for d in datasets]


def _natural(name: str) -> list[Any]:
    """The key for a natural sort, in which antenna10 comes after antenna2."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", name))]


def _archive(path: str) -> list[Dataset]:
    store = Archive(path)
    if len(collections := store.names(COLLECTION)) > 1:
        raise ValueError(f"{path} holds several collections: unpack it, and name one")
    if collections:
        return _collection(store, collections[0])
    return [sigmf_dataset(store, name) for name in sorted(store.names(META), key=_natural)]


def datasets_of(path: str, datatype: Datatype | None) -> list[Dataset]:
    """A raw file comes without runs, and is yet to be given its antennas and samples."""
    folder = Folder()
    if not path.lower().endswith((META, COLLECTION, *_ARCHIVES)):
        if datatype and not os.path.isfile(path):
            raise ValueError(f"{path} is not a file")
        if datatype:
            return [file_meta_dataset(path, datatype) or Dataset(folder, path, datatype, 1)]
    stem = path[: -len(DATA)] if path.lower().endswith(DATA) else path
    candidates = (stem, stem + META, stem + COLLECTION, stem + ".sigmf")
    for name in filter(None, map(folder.find, candidates)):
        if name.lower().endswith(META):
            return [sigmf_dataset(folder, name)]
        if name.lower().endswith(COLLECTION):
            return _collection(folder, name)
        if name.lower().endswith(_ARCHIVES):
            return _archive(name)
    if not os.path.isfile(path):
        raise ValueError(f"there is no recording {path}")
    if dataset := file_meta_dataset(path, None):
        return [dataset]
    raise ValueError(
        f"{path} has no SigMF metadata and no File Meta Sink's header: "
        "for raw samples give datatype, like cf32_le"
    )
