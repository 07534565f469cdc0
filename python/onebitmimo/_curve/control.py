# SPDX-License-Identifier: GPL-3.0-or-later
"""The curve's hold on its flowgraph, through which it sets the SNR."""

import abc
from collections.abc import Sequence
from typing import Any

from .link import Link


class Control(abc.ABC):
    advice: str  # What to do if the frames do not show the SNR that was set.

    @abc.abstractmethod
    def step(self, snr_db: float, inputs: Sequence[str]) -> list[Link]:
        """Sets the SNR, and returns the link before each of the blocks with those aliases."""

    def begin(self) -> None:  # noqa: B027
        """Called before a curve's first step. Earlier changes of the link no longer matter."""

    def has_link_changed(self) -> bool:
        """Whether anything else has changed the link since the first step."""
        return False


class SetterControl(Control):
    """Calls the user's functions, and knows nothing of the flowgraph."""

    advice = (
        "set_snr must set the channel before this input, and nothing else may. "
        "If a quantizer adds dither, give its variance in links"
    )

    def __init__(self, targets: Any) -> None:
        """`targets` is a function of the SNR, a block with set_snr_db(), or a list of those."""
        listed = targets if isinstance(targets, list | tuple) else [targets]
        self._setters: list[Any] = [getattr(target, "set_snr_db", target) for target in listed]
        if not self._setters or not all(map(callable, self._setters)):
            raise ValueError(
                f"set_snr={targets!r:.60} cannot set an SNR: give the channel, a function that "
                "takes the SNR in dB, or a list of such blocks and functions"
            )

    def step(self, snr_db: float, inputs: Sequence[str]) -> list[Link]:
        for setter in self._setters:
            setter(snr_db)
        return [Link() for _ in inputs]
