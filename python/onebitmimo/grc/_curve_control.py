# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets the SNR of a GRC flowgraph for an Error Rate Curve, and notices all other changes."""

import weakref
from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from .._curve.control import Control
from .._curve.link import Link
from .._grc_internals.call_stack import enclosing
from . import _notices as notices
from ._curve_links import Chain
from ._settings import change
from ._widgets import variables_set_with, widget_variables, widgets_of


class _FlowgraphControl(Control):
    """It holds no block, and the flowgraph only weakly: a window must not outlive its program."""

    def __init__(self, graph: Any, variable: str) -> None:
        self._owner, self._variable = weakref.ref(graph), variable
        self._top = weakref.ref(enclosing(gr.top_block) or graph)
        self._widgets: list[tuple[Any, str]] = []  # Each variable's owner, as a proxy, and name.
        self._settings: list[dict[str, str]] = []  # Those of the blocks before the curve.
        self._state: Any = None  # After the latest step.
        self._has_changed = False  # Before the latest step, or during it.
        self._snr_db = 0.0
        self._first_levels: dict[str, tuple[float, str]] = {}  # Each ADC's first SNR and RMS.
        self.advice = (
            f'the "SNR (dB)" of the MIMO Channel before that input must be {variable}'
            if variable
            else 'name the variable that sets the channel\'s SNR as "SNR variable"'
        ) + ", and nothing else may change it"

    def __repr__(self) -> str:
        """change() compares settings by this text."""
        return f"snr_control({self._variable!r})"

    def begin(self) -> None:
        self._state, self._has_changed = None, False

    def step(self, snr_db: float, inputs: Sequence[str]) -> list[Link]:
        top = self._top()
        chains = [Chain.before(top, alias) for alias in inputs]
        parts = {part.name: part for chain in chains for part in chain.parts}.values()
        self._widgets = [(weakref.proxy(owner), name) for owner, name in widget_variables(top)]
        self._settings = [part.texts for part in parts]
        self._snr_db = snr_db
        stepped = variables_set_with(self._owner(), self._variable) if self._variable else set()
        before = self._current_state()
        self._has_changed |= self._state is not None and before != self._state
        if self._variable:
            getattr(self._owner(), f"set_{self._variable}")(snr_db)
        else:
            for channel in (part for part in parts if part.kind == "channel"):
                change(channel.owner, channel.block, {"snr_db": snr_db})
        self._state = self._current_state()
        values = zip(self._widgets, before[0], self._state[0], strict=True)
        self._has_changed |= any(
            old != new for (_, name), old, new in values if name not in stepped
        )
        return [chain.link(snr_db, self._fixed_levels(chain)) for chain in chains]

    def _fixed_levels(self, chain: Chain) -> list[str]:
        """The ADC levels that stay the same at all SNRs, unlike those of a sweep."""
        found = []
        with_fixed_step = (part for part in chain.parts if part.value("agc") != "frame")
        for part in (part for part in with_fixed_step if part.texts.get("rms", "None") != "None"):
            now = self._snr_db, part.texts["rms"]
            first_snr_db, first_rms = self._first_levels.setdefault(part.name, now)
            if first_snr_db != self._snr_db and first_rms == part.texts["rms"]:
                found.append(f'the "Input RMS" of {part.name}')
        return found

    def _current_state(self) -> Any:
        values = [repr(getattr(owner, name)) for owner, name in self._widgets]
        return values, [dict(texts) for texts in self._settings]

    def has_link_changed(self) -> bool:
        # GRC's setter changes the variable before the blocks, so the variable is read after them.
        has_changed = self._has_changed or bool(self._current_state() != self._state)
        if self._variable and (now := getattr(self._owner(), self._variable)) != self._snr_db:
            raise ValueError(
                f"the curve set {self._variable} to {self._snr_db:g}, but something else "
                f"changed it to {now}: leave that variable to the curve"
            )
        if has_changed and "top_layout" not in vars(self._top()):
            raise ValueError("a setting of the link changed while the curve was being measured")
        return has_changed


def snr_control(graph: Any, variable: str = "") -> Any:
    """An Error Rate Curve's `set_snr` in a flowgraph from GRC.

    It sets the flowgraph's variable of that name, or without one the channels before the curve.
    """
    if variable and not hasattr(type(graph), f"set_{variable}"):
        error = ValueError(f'"SNR variable" must be empty, or the ID of a variable: {variable}')
        notices.mark_as_expected(error, "error_rate_curve")
        raise error
    for widget in widgets_of(graph, variable):
        widget.hide()  # It would not follow the variable, and so show a false SNR.
    if f"_{variable}_callback" in vars(graph):  # A Chooser's refuses all values but its options.
        setattr(graph, f"_{variable}_callback", lambda _value: None)
    return _FlowgraphControl(graph, variable)
