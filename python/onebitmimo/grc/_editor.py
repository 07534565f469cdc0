# SPDX-License-Identifier: GPL-3.0-or-later
"""What the block definitions call while a flowgraph is edited, or turned into Python."""

import ast
import keyword
import re
from typing import Any

from gnuradio import gr

from .._grc_internals.call_stack import evaluating
from .._grc_internals.fallback import falls_back_to
from ._adjustments import allow_formats_in_setters, attach_new_ports, offer_current_values
from ._upstream import SYNCHRONIZERS, source_port

_FORMAT = "variable_onebitmimo_frame_format"
_DETECTOR_CLASS = re.compile(r"^class \w+\([\w.]*\bdetector_block\)", re.M)


def _make_call(block: Any) -> ast.Call:
    """The call of make() in the block's code."""
    code = block.templates.render("var_make" if block.is_variable else "make")
    return next(node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call))


def _keywords(call: ast.Call) -> dict[str, str]:
    """The code of each keyword argument, also of those that are given as **{...}."""
    found = {}
    for given in call.keywords:
        if given.arg:
            found[given.arg] = given.value
        elif isinstance(given.value, ast.Dict):
            keys = (ast.literal_eval(key) for key in given.value.keys if key)
            found |= dict(zip(keys, given.value.values, strict=True))
    return {key: ast.unparse(value) for key, value in found.items()}


def _missing_format(block: Any) -> str:
    """The name that the block has for its frame format, if nothing has that name."""
    param = block.params.get("format") if block.key.startswith("onebitmimo_") else None
    name = param.get_value().strip() if param else ""
    is_variable = name.isidentifier() and not keyword.iskeyword(name)
    return name if is_variable and name not in block.parent_flowgraph.namespace else ""


def _explain_missing_formats(block: Any) -> None:
    """Each missing name gets one message in the flowgraph, on the block that should change."""
    blocks = list(block.parent_flowgraph.iter_enabled_blocks())
    used = {b.params["format"].get_value().strip() for b in blocks if "format" in b.params}
    unused = [b for b in blocks if b.key == _FORMAT and b.name not in used]
    missing = {_missing_format(b): b for b in reversed(blocks)}
    for name in sorted({*missing} - {"", *(b.name for b in blocks)}):
        if block is (unused[0] if unused else missing[name]):
            advice = "Set this block's" if unused else "Add a Frame Format block, and set its"
            block.add_error_message(
                f'Blocks look for a Frame Format named "{name}". {advice} ID to {name}.'
            )


def _explain_single_carrier_blocks(format_block: Any) -> None:
    """An Embedded Python Block has no checks of its own, so its Frame Format gets the message."""
    if format_block.evaluate("waveform_variable or waveform") == "single":
        return
    for block in format_block.parent_flowgraph.iter_enabled_blocks():
        values = {key: param.get_value().strip() for key, param in block.params.items()}
        is_detector = _DETECTOR_CLASS.search(values.get("_source_code", ""))
        if is_detector and format_block.name in values.values():
            format_block.add_error_message(
                f'The Python block "{block.name}" is a detector_block, which needs the waveform '
                "single. With OFDM, give your function as the detector of a Receiver."
            )


def _with_dialog_labels(text: str, block: Any) -> str:
    """Replaces the names of arguments in a message by their labels in GRC's dialog."""

    def to_label(found: re.Match[str]) -> str:
        key, equals = found.groups()
        is_a_word = key.isalpha() and key != "rms" and not equals
        if key not in block.params or is_a_word:
            return found[0]
        return f'"{block.params[key].name}"' + " = " * bool(equals)

    return re.sub(r"\b(\w+)(=?)", to_label, text)


def _constructor_error(block: Any) -> str:
    """Constructs the block with its parameters, and returns the error message, or ''."""
    graph, call = block.parent_flowgraph, _make_call(block)
    names = {node.id for node in ast.walk(call) if isinstance(node, ast.Name)}
    for variable in reversed(graph.get_variables()):  # Each comes after those that it uses.
        if variable.name in names and variable.key != _FORMAT:
            names |= {*re.findall(r"\w+", variable.get_var_make())}
    if names & {parameter.name for parameter in graph.get_parameters()}:
        return ""  # The run may give other values.
    settings = {key: graph.evaluate(code) for key, code in _keywords(call).items()}
    log = gr.logging()
    level = log.default_level()
    log.set_default_level(gr.log_levels.off)
    try:
        instance = graph.evaluate(ast.unparse(call.args[1]))(**settings)
    except TypeError:
        untyped = [key for key in settings if block.params[key].dtype == "raw" and key != "format"]
        listed = ", ".join(f"{key}={settings[key]!r:.30}" for key in untyped)
        return f"a value is of the wrong kind, such as 1e3 for a whole number: see {listed}"
    except Exception as error:
        return str(error)
    finally:
        log.set_default_level(level)
    if hasattr(instance, "disconnect_all"):
        instance.disconnect_all()
    return ""


@falls_back_to(True)
def check(*, by_making: bool = True) -> bool:
    """The definitions' assertion. It adds error messages to the block, and always returns True.

    by_making: validates the parameters by constructing the block. It is False for a block that
    would open a file, a radio or a window.
    """
    if not (block := evaluating("block")):
        return True
    offer_current_values(block.parent_flowgraph)
    attach_new_ports(block.parent_flowgraph)
    allow_formats_in_setters(block.parent_flowgraph)
    _explain_missing_formats(block)
    if block.key == _FORMAT:
        _explain_single_carrier_blocks(block)
    if name := _missing_format(block):
        for param in block.params.values():
            kept = [text for text in param._error_messages if f"name '{name}' is" not in text]
            param._error_messages[:] = kept
    elif by_making and all(param.is_valid() for param in block.params.values()):
        for text in filter(None, [_constructor_error(block)]):
            block.add_error_message(_with_dialog_labels(text, block))
    return True


def _block_of(context: Any) -> Any:
    return context["id"]._param.parent_block


@falls_back_to("{}")
def remainder(context: Any) -> str:
    """The code for a dict of the arguments that have no callback of their own.

    If a definition's callback named them, GRC would underline them as changeable at run time.
    """
    block = _block_of(context)
    callbacks = "".join(block.templates["callbacks"])
    given = (
        f"'{key}': {code}"
        for key, code in _keywords(_make_call(block)).items()
        if f"'{key}'" not in callbacks and key != "radio"
    )
    return "{" + ", ".join(given) + "}"


@falls_back_to("None")
def radio_before(context: Any) -> str:
    """The code for the radio block that the stream has come through, if there is one."""
    block, visited = _block_of(context), set()
    while block.sinks and block.name not in visited and (port := source_port(block)):
        visited.add(block.name)
        if (block := port.parent_block).key in SYNCHRONIZERS and not block.get_bypassed():
            return f"self.{block.name}"
    return "None"


@falls_back_to("")
def skipped_outputs(context: Any) -> str:
    """The code that discards each unconnected stream output that comes before a connected one."""
    block = _block_of(context)
    streams = [port for port in block.sources if port.domain == "stream"]
    is_used = [any(True for _ in port.connections(enabled=True)) for port in streams]
    skipped = (i for i, used in enumerate(is_used) if not used and any(is_used[i:]))
    return "".join(
        f"\nonebitmimo.grc.discard_output(self, self.{block.name}, {i})" for i in skipped
    )
