"""Fonts for users' text: the user's choice first, then installed fonts for any missing glyphs."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.text import Text

_FAMILIES = ("family", "sans-serif", "serif", "monospace", "cursive", "fantasy")


def chosen_fonts() -> dict[str, Any]:
    """The fonts that the user has set, in a matplotlibrc or in rcParams."""
    settings: Any = matplotlib.rcParams
    return {f"font.{name}": settings[f"font.{name}"] for name in _FAMILIES}


def missing_characters(figure: Figure, families: list[str]) -> set[str]:
    """The characters in the figure that none of these font families has."""
    missing = {c for text in figure.findobj(Text) for c in text.get_text() if not c.isspace()}
    for family in families:
        missing -= _covered(fontManager.findfont(FontProperties(family=[family])), missing)
    return missing


def fallbacks_for(missing: set[str]) -> tuple[list[str], set[str]]:
    """Installed families that have the `missing` characters, and the characters that none has."""
    offers = {family: _covered(path, missing) for family, path in _installed()}
    families, missing = [], set(missing)
    while offers:
        # Break ties in favour of a plain sans-serif font, which best matches the other text.
        best = max(offers, key=lambda f: (len(offers[f] & missing), "Sans" in f, "Mono" not in f))
        if not offers[best] & missing:
            break
        families.append(best)
        missing -= offers.pop(best)
    return families, missing


def _installed() -> Iterator[tuple[str, str]]:
    """Yield each family and its regular font file, even if Matplotlib's font cache lacks it."""
    known = {font.fname for font in fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - known):
        with suppress(OSError, RuntimeError, NotImplementedError):  # Bitmaps, as for emoji.
            fontManager.addfont(path)
    # Skip Matplotlib's bundled fonts: its math fonts put symbols at other letters' code points.
    own = matplotlib.get_data_path()
    regular = [f for f in fontManager.ttflist if f.weight == 400 and f.style == "normal"]
    for family in sorted({font.name for font in regular if not font.fname.startswith(own)}):
        yield family, fontManager.findfont(FontProperties(family=[family]))
    yield "DejaVu Sans", fontManager.findfont(FontProperties(family=["DejaVu Sans"]))


def _covered(path: str, characters: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError):
        font = font_manager.get_font(path)
        known = font.get_charmap()
        return {c for c in characters if ord(c) in known}
    return set()
