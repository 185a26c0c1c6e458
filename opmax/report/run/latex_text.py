"""A user's text as LaTeX that compiles, with pdflatex too, and without further packages."""

import re
import unicodedata
from collections.abc import Iterable

from opmax.notes import warn
from opmax.wording import first_few, printable

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma "
    "sigma tau upsilon varphi chi psi omega"
)
_GREEK_CAPITALS = (
    "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P - Sigma T Upsilon Phi X Psi Omega"
)
_SYMBOLS = {
    0x2212: "-", 0x03F5: "epsilon", 0x03D5: "phi", 0x2264: "leq", 0x2265: "geq", 0x2260: "neq",
    0x2248: "approx", 0x221E: "infty", 0x2208: "in", 0x221A: "surd", 0x2113: "ell",
}  # fmt: skip
_MATH = dict(enumerate(_GREEK.split(), 0x03B1)) | dict(enumerate(_GREEK_CAPITALS.split(), 0x0391))
_ESCAPES = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
    | {chr(0x2080 + digit): rf"\textsubscript{{{digit}}}" for digit in range(10)}
    | {
        chr(code): rf"$\{name}$" if len(name) > 1 else f"${name}$"
        for code, name in (_MATH | _SYMBOLS).items()
    }
)
# Matches the characters that pdflatex's default font encoding lacks. It has most Latin letters, and
# some punctuation.
_NOT_IN_PDFLATEX = re.compile(
    r"[^\x00-\u017f\u0218-\u021b\u2013\u2014\u2018\u2019\u201c\u201d\u2026\u20ac\u2190-\u2193]"
    r"|[«»ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ]"
)


def escaped(text: str) -> str:
    r"""Escape text for LaTeX. A character that pdflatex lacks is "?" except in XeLaTeX or LuaLaTeX.

    >>> print(escaped("50% of \N{GREEK SMALL LETTER ALPHA}"))
    50\% of $\alpha$
    """
    text = printable(unicodedata.normalize("NFC", text)).translate(_ESCAPES)
    return _NOT_IN_PDFLATEX.sub(
        lambda found: rf"\ifdefined\Umathcode {found[0]}\else?\fi{{}}", text
    )


def warn_of_characters(files: Iterable[bytes]) -> None:
    """Warn once about the characters in these LaTeX files that pdflatex cannot typeset."""
    if unset := sorted({it for file in files for it in _NOT_IN_PDFLATEX.findall(file.decode())}):
        warn(
            f'pdflatex cannot set {first_few(unset)}, and prints "?" instead. Use XeLaTeX or '
            "LuaLaTeX with a font that has them, or choose other names."
        )
