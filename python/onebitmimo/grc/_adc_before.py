# SPDX-License-Identifier: GPL-3.0-or-later
"""Infers a receive block's ADC settings in GRC from the quantizer upstream of it."""

from typing import Any, NamedTuple

from .. import _native
from ._upstream import NeedsValue, source_port

# Blocks that copy, drop or regroup samples, and change none.
_PASSING = {
    "onebitmimo_antenna_merge",
    "blocks_copy",
    "blocks_deinterleave",
    "blocks_delay",
    "blocks_head",
    "blocks_interleave",
    "blocks_keep_m_in_n",
    "blocks_keep_one_in_n",
    "blocks_selector",
    "blocks_skiphead",
    "blocks_stream_mux",
    "blocks_stream_to_streams",
    "blocks_stream_to_tagged_stream",
    "blocks_stream_to_vector",
    "blocks_streams_to_stream",
    "blocks_streams_to_vector",
    "blocks_tag_gate",
    "blocks_throttle",
    "blocks_throttle2",
    "blocks_vector_to_stream",
    "blocks_vector_to_streams",
}
_RADIO_STAGES = ("onebitmimo_front_end", "onebitmimo_frame_sync")
_SIGN, _UNIFORM = "onebitmimo_sign_quantizer", "onebitmimo_uniform_quantizer"


class _Adc(NamedTuple):
    """The code for a quantizer's settings, which may name variables and Parameters."""

    adc_bits: str
    rms: str = "None"
    unquantized_antennas: str = "0"
    agc: str = "'fixed'"


ADC_KEYS = _Adc._fields
_SIGNS, _BYPASSED = _Adc("1"), _Adc("None")


def _adcs_before(block: Any, path: tuple[Any, ...] = ()) -> set[_Adc | None]:
    """The ADC on each way into the block. None stands for a way without one."""
    inputs = (index for index, sink in enumerate(block.sinks) if sink.domain == "stream")
    sources = {port.parent_block for index in inputs if (port := source_port(block, index))}
    ways = (_adcs_after(source, (*path, block)) for source in sources - {*path})
    return {adc for way in ways for adc in way} or {None}


def _adcs_after(block: Any, path: tuple[Any, ...]) -> set[_Adc | None]:
    if block.get_bypassed() and block.key in (_SIGN, _UNIFORM):
        return {adc or _BYPASSED for adc in _adcs_before(block, path)}
    if block.get_bypassed() or block.key in _PASSING:
        return _adcs_before(block, path)
    if block.key == _UNIFORM:
        adc = _Adc(*(block.params[key].to_code() for key in ADC_KEYS))
        return {adc._replace(rms="None") if block.params["agc"].get_value() == "frame" else adc}
    if block.key == _SIGN:
        return {
            _SIGNS._replace(unquantized_antennas=block.params["unquantized_antennas"].to_code())
        }
    if block.key == "onebitmimo_sign_unpacker":
        return {_SIGNS}
    is_ours = block.key.startswith("onebitmimo_")
    if is_ours and "packed" in block.params and block.params["packed"].evaluate():
        return {_SIGNS}
    if is_ours and block.key not in _RADIO_STAGES:
        return {None}
    earlier = _adcs_before(block, path)
    if earlier - {None, _SIGNS, _BYPASSED}:
        raise NeedsValue(f"{block.name} may change the samples of the quantizer before it")
    return {None} if is_ours else earlier - {_SIGNS} or {None}


def _has_several_bits(block: Any) -> bool:
    try:
        return _native.adc_model(block.params["adc_bits"].get_evaluated()).has_full_scale
    except (TypeError, ValueError):  # The check of the block reports that.
        return False


def _code_before(block: Any, key: str) -> str:
    # Without a quantizer before it, the Receiver takes signs, and the others recognize signs.
    without = _SIGNS if block.key == "onebitmimo_receiver" else _Adc("None")
    codes: set[str] = {getattr(adc or without, key) for adc in _adcs_before(block)}
    if len(codes) > 1:
        raise NeedsValue(f"the quantizers before this block differ ({', '.join(sorted(codes))})")
    return codes.pop()


def _rms_code(block: Any) -> str:
    """A receiver takes an RMS only with 2 to 8 bits, and a Parameter may decide the bits."""
    bits = block.params["adc_bits"].to_code()
    try:
        bits = _code_before(block, "adc_bits") if "as_connected" in bits else bits
        rms = _code_before(block, "rms")
    except NeedsValue:
        if _has_several_bits(block):
            raise
        return "None"
    if rms == "None" or bits == "None" or bits.isdigit():
        return rms if _has_several_bits(block) else "None"
    return f"(({rms}) if ({bits}) in (2, 3, 4, 5, 6, 7, 8) else None)"


def adc_code(param: Any) -> str:
    """The code for the value that one of a block's ADC_KEYS has as connected."""
    block = param.parent_block
    if param.key == "rms":
        return _rms_code(block)
    try:
        return _code_before(block, param.key)
    except NeedsValue:
        # Where "ADC bits" cannot follow, it has a value of its own, and these keep their defaults.
        if param.key == "adc_bits":
            raise
        return str(getattr(_SIGNS, param.key))
