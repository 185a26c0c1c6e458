"""One self-contained HTML page."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files

import jinja2

from opmax.report.display import Display


@dataclass(frozen=True)
class Section:
    """A part of a page. `pictures` maps captions to PNG data, and `details` are collapsed texts."""

    title: str
    text: str = ""
    tables: list[Display] = field(default_factory=list)
    pictures: dict[str, bytes] = field(default_factory=dict)
    details: dict[str, str] = field(default_factory=dict)
    points: list[str] = field(default_factory=list)
    code: str = ""
    slim: bool = False  # Whether the pictures can shrink to a phone's width, and need not scroll.
    folded: bool = False  # Whether only the title shows, until the reader opens it. These go last.


def as_html(
    title: str,
    lead: str,
    sections: list[Section],
    warnings: Sequence[str] = (),
    has_contents: bool = True,
    links: Mapping[str, str] = {},
) -> bytes:
    """Render the page. It has no JavaScript, and makes no network requests.

    `links` maps link text to URL. The links appear under the title.
    """
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    template = environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8"))
    page = template.render(
        title=title,
        lead=lead,
        sections=sections,
        has_contents=has_contents,
        warnings=warnings,
        links=links,
    )
    return page.encode(errors="xmlcharrefreplace")
