# SPDX-License-Identifier: GPL-3.0-or-later
"""Forwards what a radio's driver prints, and finds the cause of a failure in that text.

GNU Radio catches an exception of a block, and reports it only in its log.
"""

import re
import sys
import threading
from typing import IO

_THROWN = re.compile(r"ERROR thread\[.*?>\]: (.*)")
_ERROR_CODE = re.compile(r"Soapy (?:source|sink) error: (.*)|caught rx error(?: code)?: (.*)")
_TERMINATED = re.compile(r"terminate (?:reached from|called)")  # The cause is on the next line.
# UHD prints this when it is asked to turn off an AGC that the radio lacks.
_NO_AGC = "AGC is not available on this device"
# Drivers print these for overflows and underruns, without a newline.
_STATUS_LETTERS = re.compile(rb"[sOULDS]+")
_JOIN_TIMEOUT_SECONDS = 1  # For the last lines. A child of the driver may keep the pipe open.


class DriverLog:
    def __init__(self, stream: IO[bytes]) -> None:
        self.fatal = ""  # What ended one of the driver's threads.
        self.last_error_code = ""  # The driver may recover from this error.
        self._is_terminating = False
        self._reader = threading.Thread(target=self._read, args=(stream,), daemon=True)
        self._reader.start()

    def finish(self) -> None:
        self._reader.join(_JOIN_TIMEOUT_SECONDS)

    def _read(self, stream: IO[bytes]) -> None:
        rest, is_mid_line = b"", False
        with stream:
            while chunk := stream.read(4096):
                *lines, rest = (rest + chunk).split(b"\n")
                for line in (line.decode(errors="replace") for line in lines):
                    if self._parse_line(line):
                        _show("\n" * is_mid_line + line + "\n")
                        is_mid_line = False
                if _STATUS_LETTERS.fullmatch(rest):
                    _show(rest.decode())
                    rest, is_mid_line = b"", True
        if rest or is_mid_line:
            _show(rest.decode(errors="replace") + "\n")

    def _parse_line(self, line: str) -> bool:
        """Records an error that the line reports, and returns whether to show the line."""
        if self._is_terminating:
            self.fatal = self.fatal or line.replace("what():", "").strip()
        elif _TERMINATED.search(line):
            self._is_terminating = True
        elif thrown := _THROWN.search(line):
            self.fatal = self.fatal or thrown[1].strip() or "its driver gave no reason"
        elif code := _ERROR_CODE.search(line):
            last_error_code = (code[1] or code[2] or "").strip()
            if last_error_code not in ("TIMEOUT", self.last_error_code):  # A full buffer times out.
                self.last_error_code = last_error_code
                return True
        else:
            return _NO_AGC not in line
        return False


def _show(text: str) -> None:
    print(text, end="", file=sys.stderr, flush=True)
