# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the generated files. With --check, only names those that are stale, and exits 1."""

import sys

from . import (
    ROOT,
    block_docstrings,
    block_reference,
    command_reference,
    drawings,
    grc_definitions,
    keywords,
    python_reference,
    stubs,
)

# The reference pages read the stubs and the keywords' types, so they come after those.
_CODE = (grc_definitions, block_docstrings, keywords, stubs)
_MANUAL = (block_reference, command_reference, python_reference, drawings)


def main() -> int:
    stale = []
    for generator in (*_CODE, *_MANUAL):
        for path, text in generator.files().items():
            if not path.exists() or path.read_text() != text:
                stale.append(path)
                print(path.relative_to(ROOT))
                if "--check" not in sys.argv:
                    path.write_text(text)
    return int("--check" in sys.argv and bool(stale))


sys.exit(main())
