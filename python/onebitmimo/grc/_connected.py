# SPDX-License-Identifier: GPL-3.0-or-later
"""Infers a block's antennas, input type and ADC in GRC from the blocks upstream of it.

The input is complex samples, sc16 (16-bit integers), or packed signs with 4 antennas in a byte.
"""

import re
from typing import Any

from .._grc_internals.call_stack import evaluating
from .._grc_internals.fallback import falls_back_to
from ._adc_before import ADC_KEYS, adc_code
from ._upstream import NeedsValue, source_port

_DEFAULTS = {"antennas": 64, "packed": False, "sc16": False}
# The ids of the parameters that are being resolved, so that a loop of blocks ends the recursion.
_resolving: set[int] = set()


def _antennas_parameter(port: Any) -> Any:
    """The `antennas` parameter of the nearest gr-onebitmimo block upstream of the port, or None.

    Other blocks may lie between, if they keep the type and the length of the items.
    """
    item, visited = (port.dtype, port.vlen), set()
    while port and (port.dtype, port.vlen) == item and port.parent_block.name not in visited:
        block = port.parent_block
        visited.add(block.name)
        declared = block.params.get("antennas") if block.key.startswith("onebitmimo_") else None
        if declared and isinstance(antennas := declared.get_evaluated(), int):
            length = (antennas + 3) // 4 if port.dtype == "byte" else antennas
            return declared if port.vlen == length else None
        port = source_port(block) if block.sinks else None
    return None


def _rewrite_upstream(block: Any) -> None:
    """Makes GRC update the upstream blocks' ports now, since it may not have reached them yet.

    The walk ends at a gr-onebitmimo block, which does the same for the blocks before it.
    """
    chain: list[Any] = []
    while block.sinks and (port := source_port(block)) and port.parent_block not in chain:
        chain.append(block := port.parent_block)
        if block.key.startswith("onebitmimo_"):
            break
    for earlier in reversed(chain):
        earlier.rewrite()


def _value_from_port(key: str, port: Any) -> int | bool:
    is_packed = bool(port.dtype == "byte")
    if key != "antennas":
        return is_packed if key == "packed" else port.dtype in ("sc16", "short")
    if declared := _antennas_parameter(port):
        return int(declared.get_evaluated())
    if not is_packed:
        return int(port.vlen) // (2 if port.dtype == "short" else 1)
    if port.vlen != _DEFAULTS["antennas"] // 4:
        raise NeedsValue("packed signs do not show how many antennas they hold")
    return _DEFAULTS["antennas"]


def _evaluated(code: str, graph: Any) -> Any:
    try:
        return graph.evaluate(code)
    except (ArithmeticError, NameError, SyntaxError, TypeError, ValueError):
        raise NeedsValue(f"the quantizer before this block has an error in {code!r}") from None


def _value_of(param: Any) -> Any:
    if param.key in ADC_KEYS:
        return _evaluated(adc_code(param), param.parent_flowgraph)
    value = _DEFAULTS[param.key]
    if id(param) not in _resolving and (port := source_port(param.parent_block)):
        _resolving.add(id(param))
        try:
            _rewrite_upstream(param.parent_block)
            value = _value_from_port(param.key, port)
        finally:
            _resolving.remove(id(param))
    return value


def as_connected(*, otherwise: int | str | None = None) -> float | str | None:
    """As a field of a block in GRC: the value that suits what the blocks before it put out.

    It serves as "Antennas", "Input", "16-bit input", "ADC bits", "Unquantized antennas", and the
    Receiver's "Input RMS" and "AGC".

    Args:
        otherwise: The value to use if those blocks cannot be seen, as in an unknown version of GRC.
            Without it, the field then asks for a value.
    """
    try:
        return _connected_value()
    except NeedsValue:
        if otherwise is None:
            raise
        return otherwise


def _connected_value() -> float | str | None:
    try:
        param = evaluating("param")
        if param is None or param.key not in (*_DEFAULTS, *ADC_KEYS):
            raise NeedsValue("as_connected() cannot see the block before this one")
        value: float | str | None = _value_of(param)
        # GRC would give the first answer to every block that asks with the same text.
        param.parent_flowgraph._eval_cache.pop(param.get_value(), None)
    except NeedsValue:
        raise
    except Exception as error:
        raise NeedsValue(f"as_connected() does not fit this version of GRC ({error!r})") from None
    return value


def _code_of(param: Any) -> str:
    if param.key in ADC_KEYS:
        return adc_code(param)
    port = source_port(param.parent_block) if param.key == "antennas" else None
    if port and (declared := _antennas_parameter(port)):
        is_loop = id(param) in _resolving
        _resolving.add(id(param))
        try:
            return repr(param.get_evaluated()) if is_loop else resolved(declared.template_arg)
        finally:
            _resolving.discard(id(param))
    if port and port.dtype not in ("byte", "short") and (formula := vars(port).get("_vlen")):
        given = port.parent_block.params
        return re.sub(
            r"\w+", lambda m: f"({given[m[0]].to_code()})" if m[0] in given else m[0], formula
        )
    return repr(param.get_evaluated())


@falls_back_to("")
def _followed_code(argument: Any) -> str:
    return _code_of(argument._param)


def resolved(argument: Any) -> str:
    """The generated code for a parameter, with as_connected() replaced.

    The value may depend on a Parameter block, so it stays an expression. If there is none to be
    had, the call stays too, and asks for a value when the flowgraph starts.
    """
    return ("as_connected" in argument and _followed_code(argument)) or str(argument)
