# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio Companion's flowgraphs call. A program written by hand needs none of it."""

from . import _adjustments as _adjustments
from . import _curve_editor as _curve_editor
from . import _editor as _editor
from . import _message_sources as _message_sources
from ._connected import as_connected
from ._curve_control import snr_control
from ._outputs import discard_output
from ._settings import change, make

__all__ = ["as_connected", "change", "discard_output", "make", "snr_control"]
