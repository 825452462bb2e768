"""A page of sections, each a list of blocks. It is one file that needs no network, and all text in it is escaped."""

import re
import struct
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from epitail.files import PathLike, write_text
from epitail.report.display import Table

_SHRINK = 0.66  # a figure has 200 pixels to the inch; at this size its letters are about those of the page


@dataclass(frozen=True)
class Image:
    png: bytes
    title: str
    caption: str

    @property
    def source(self) -> str:
        return f"data:image/png;base64,{b64encode(self.png).decode()}"

    @property
    def size(self) -> list[int]:
        return [round(pixels * _SHRINK) for pixels in struct.unpack(">II", self.png[16:24])]


@dataclass(frozen=True)
class Facts:
    """Labelled values: a few large ones, or else a list."""

    values: Mapping[str, str]
    large: bool = False


@dataclass(frozen=True)
class Notice:
    """A warning, and what it is about."""

    subject: str
    message: str


@dataclass(frozen=True)
class Answer:
    """A paragraph of the summary. Without a question it is a remark on the answers."""

    question: str
    text: str


@dataclass(frozen=True)
class Links:
    """By label, the paths of files beside the page."""

    targets: Mapping[str, str]


@dataclass(frozen=True)
class Player:
    """An animation; `players` makes what `page/player.js` expects as `content`."""

    caption: str
    content: dict[str, Any]


@dataclass(frozen=True)
class Lookup:
    """A search for any region. `packed` is what `page/lookup.js` expects."""

    packed: str


@dataclass(frozen=True)
class Fold:
    summary: str
    blocks: Sequence["Block"]
    unfolded: bool = False


Block = str | Table | Image | Facts | Notice | Answer | Links | Player | Lookup | Fold
Sections = Mapping[str, Sequence[Block]]


def write_page(title: str, subtitle: str, sections: Sections, path: PathLike) -> None:
    """Sections without blocks are left out."""
    loader = FileSystemLoader(Path(__file__).with_suffix(""))
    templates = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.filters["kind"] = lambda block: type(block).__name__
    templates.filters["code_spans"] = re.compile(r"`([^`]+)`").split  # every second piece stood in backticks
    filled = {heading: blocks for heading, blocks in sections.items() if blocks}
    kinds = {type(block) for blocks in filled.values() for block in blocks}
    scripts = [f"{kind.__name__.lower()}.js" for kind in (Player, Lookup) if kind in kinds]
    page = templates.get_template("page.html").render(title=title, subtitle=subtitle, sections=filled, scripts=scripts)
    write_text(page + "\n", path)
