# SPDX-License-Identifier: GPL-3.0-or-later
"""The entry point of `onebitmimo`. Bad input exits 2, and a failed run 1, each with one message.

An error in a custom method, which is a user's function, is shown with that function's traceback.
"""

import logging
import signal
import sys
import warnings
from typing import Any, NoReturn

import click
from gnuradio import gr

from .. import __version__
from . import console
from .help_page import Example, MainCommand
from .installation import companion, doctor
from .paper import paper
from .plot import plot
from .simulate import show_paper_link, simulate
from .sweep import sweep
from .table import table
from .testbed import receive, record, transmit
from .theory import theory

EXIT_STATUSES = {
    "0": "The command succeeded, or Ctrl-C ended a radio's run in order.",
    "1": "The run failed, for example because a radio failed or no frame was found.",
    "2": "The input was bad: a flag, a value or the contents of a file.",
    "130": "Ctrl-C interrupted the command.",
}


@click.group(
    cls=MainCommand,
    examples=[
        Example("Compare the paper's five receivers", ["onebitmimo"]),
        Example("Show the examples and flags of one command", ["onebitmimo simulate -h"]),
        Example("Print the version", ["onebitmimo --version"]),
    ],
    lists={"Exit status": EXIT_STATUSES},
    subcommand_metavar="[COMMAND] [ARGS]...",
    commands=[
        simulate,
        theory,
        sweep,
        plot,
        table,
        paper,
        transmit,
        record,
        receive,
        companion,
        doctor,
    ],
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="gr-onebitmimo %(version)s")
@click.pass_context
def onebitmimo(context: click.Context) -> None:
    """Simulate a massive MIMO uplink whose receiver has 1-bit ADCs, or run one over radios.

    Without a command, `onebitmimo` simulates the link of the paper by Risi, Persson and Larsson,
    "Massive MIMO with 1-bit ADC" (arXiv 1404.7736), and prints its error rates.

    Every command but `companion` and `doctor` takes --json. Standard output then holds the result
    as one JSON object, and all other text goes to standard error.
    """
    if context.invoked_subcommand is None:
        show_paper_link()


def _show_warning(message: Warning | str, *_where: Any, **_more: Any) -> None:
    console.print_status(f"Warning: {message}")


def _exit_with_error(status: int, message: object) -> NoReturn:
    console.print_status(f"Error: {message}")
    sys.exit(status)


def main() -> None:
    console.reserve_standard_output()
    warnings.showwarning = _show_warning
    warnings.simplefilter("default", UserWarning)  # Warnings are part of a command's output.
    gr.logging().set_default_level(gr.log_levels.warn)  # Debian logs at debug level.
    logging.disable()  # Dask logs a traceback for each fault that it also raises.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(onebitmimo.main(prog_name="onebitmimo", standalone_mode=False))
    except click.ClickException as error:
        _exit_with_error(error.exit_code, error.format_message())
    except click.Abort:
        _exit_with_error(130, "interrupted")
    except (Exception, SystemExit) as error:
        if trace := getattr(error, "custom_traceback", None):
            _exit_with_error(1, trace)
        if isinstance(error, MemoryError):
            _exit_with_error(1, "out of memory: use smaller sizes")
        if isinstance(error, ValueError | RuntimeError | OSError):
            _exit_with_error(2 if isinstance(error, ValueError) else 1, error)
        raise
