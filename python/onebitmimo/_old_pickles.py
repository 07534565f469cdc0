# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets users load the objects that they pickled with an earlier release.

A pickle names the private module that defined the object's class. Each such module that has moved
gets a stand-in in sys.modules, which holds only that class.
"""

import sys
from types import ModuleType

from ._custom.calling import FrameInfo
from ._radio.testbed.results import RunFailed
from ._simulation.runner.frames import Frame

# The modules of version 0.3.0.
_FORMER_MODULES = {
    "_experiments.frames": Frame,
    "_own.calling": FrameInfo,
    "_testbed.results": RunFailed,
}


def register_former_modules() -> None:
    for path, moved_class in _FORMER_MODULES.items():
        module = f"{__package__}.{path}"
        for name in (module.rpartition(".")[0], module):
            sys.modules.setdefault(name, ModuleType(name))
        setattr(sys.modules[module], moved_class.__name__, moved_class)
