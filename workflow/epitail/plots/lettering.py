"""Users' names and numbers as text that fits a figure and that its fonts can draw."""

import textwrap
from functools import cache

from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font

from epitail.data import Regions

_FOR_OTHER_SCRIPTS = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "Noto Sans Devanagari", "Noto Sans Bengali", "Noto Sans Thai"),
    *("Noto Sans Ethiopic", "Arial Unicode MS", "Microsoft YaHei", "Malgun Gothic", "Nirmala UI"),
)
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@cache
def fonts() -> list[str]:
    """Matplotlib's own, then those for other scripts that are installed."""
    installed = {font.name for font in fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _FOR_OTHER_SCRIPTS if name in installed)]


@cache
def _glyphs() -> set[str]:
    return {chr(code) for name in fonts() for code in get_font(findfont(FontProperties(family=[name]))).get_charmap()}


def _drawable(text: str) -> str:
    return "".join(each if each.isascii() or each in _glyphs() else f"[U+{ord(each):04X}]" for each in text)


def fitted(text: str, width: int = 28, lines: int = 1) -> str:
    """On at most so many lines of `width` characters; if that is too little, the middle is left out."""
    text = _drawable(" ".join("".join(each if each.isprintable() else " " for each in text).split()))
    if len(text) > (room := width * lines):
        text = f"{text[: room * 2 // 3]}…{text[room * 2 // 3 + 1 - room :]}"
    wrapped = textwrap.wrap(text, width)
    return "\n".join(wrapped if len(wrapped) <= lines else (text[k : k + width] for k in range(0, len(text), width)))


def region_names(regions: Regions) -> dict[str, str]:
    """By key, the name; or the key, where no font has the name's letters."""
    pairs = zip(regions.keys, regions.names, strict=True)
    return {key: name if isinstance(name, str) and _drawable(name) == name else key for key, name in pairs}


def power_of_ten(value: float) -> str:
    """2.5×10⁻⁵."""
    mantissa, exponent = f"{value:.2e}".split("e")
    return f"{float(mantissa):g}×10{str(int(exponent)).translate(_RAISED)}"


def number(value: float) -> str:
    """12,000 or 0.25; with a power of ten if very large or small."""
    return f"{value:,.8g}".replace("-", "−") if value == 0 or 1e-3 <= abs(value) < 1e7 else power_of_ten(value)
