# SPDX-License-Identifier: GPL-3.0-or-later
"""Text and numbers as LaTeX that needs no package."""

import re
from collections.abc import Sequence

_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "#$%&_{}"}
    # After the end of a row, [ and * would be read as arguments of \\.
    | {character: f"{{{character}}}" for character in "[*"}
    # The default font encoding has other glyphs in the places of these.
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r'\texttt{"}',
        "`": r"\textasciigrave{}",
        "\N{MINUS SIGN}": "$-$",
    }
)
_NUMBER = re.compile(r"([<>] )?(-?[\d.]+)(?:e([-+]\d+))?")


def escaped(text: str) -> str:
    """Text that is printed as it is. Hyphens are kept from joining into a dash."""
    return re.sub("-(?=-)", "-{}", text.translate(_ESCAPES))


def with_numbers(text: str) -> str:
    """Our own text, such as "1.5e-03 to 2.0e-03", with its numbers in math mode."""

    def formula(found: re.Match[str]) -> str:
        power = rf" \times 10^{{{int(found[3])}}}" if found[3] else ""
        return f"${found[1] or ''}{found[2]}{power}$"

    return _NUMBER.sub(formula, text)


def tabular(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Of cells that are LaTeX already."""
    head, *body = (" & ".join(cells) + r" \\" for cells in (header, *rows))
    begin = rf"\begin{{tabular}}{{{'l' * len(header)}}}"
    return "\n".join([begin, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}", ""])
