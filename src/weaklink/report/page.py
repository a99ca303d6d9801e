"""An executed notebook as one HTML file that loads nothing and shows no code."""

import base64
import re
from collections.abc import Iterator
from pathlib import Path

from markdown_it import MarkdownIt
from markupsafe import Markup
from nbformat import NotebookNode

_IMAGE = re.compile(r'<img alt="([^"]*)" src="data:image/svg\+xml;base64,([^"]*)">')
_HEADING = re.compile(r"(?P<box><section[^<>]*>\s*)?<h2[^<>]*>(?P<text>[^<>]*)</h2>")
_FEWEST_SECTIONS = 6  # for a table of contents
_SIMULATED = (
    b'<text x="516" y="8" font-size="7" font-family="sans-serif" fill="#566070" '
    b'text-anchor="end">Simulated data</text>'
)
_PAGE = Markup("""\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{style}@page {{ @bottom-left {{ content: "{footer}"; font: 8pt sans-serif; color: #566070; }} }}
</style>
</head>
<body>
<main>
{body}
</main>
</body>
</html>
""")


def body_of(notebook: NotebookNode) -> Markup:
    return Markup("\n").join(_shown(notebook))


def _shown(notebook: NotebookNode) -> Iterator[Markup]:
    """The template's own prose, and what its cells displayed or printed."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            yield Markup(MarkdownIt().render(cell.source))
        for output in cell.get("outputs", []):
            if output.output_type == "stream":
                yield Markup("<pre>{}</pre>").format(output.text)
            else:
                yield Markup(output.data["text/html"])


def page_of(body: Markup, title: str) -> str:
    style = Path(__file__).with_name("style.css").read_text(encoding="utf-8")
    footer = "".join(f"\\{ord(letter):06x}" for letter in title[-100:])  # so that it stays text
    return str(
        _PAGE.format(title=title, footer=footer, style=Markup(style), body=_with_contents(body))
    )


def _with_contents(body: Markup) -> Markup:
    """Links to the sections, after the boxes at the top. Users' text holds no tags to match."""
    links: list[str] = []

    def anchored(heading: re.Match[str]) -> str:
        if heading["box"]:
            return heading[0]
        links.append(f'<a href="#section-{len(links) + 1}">{heading["text"]}</a>')
        return f'<h2 id="section-{len(links)}">{heading["text"]}</h2>'

    text, first = _HEADING.sub(anchored, str(body)), '<h2 id="section-1">'
    if len(links) < _FEWEST_SECTIONS or "<details>" in body:  # folded titles are a contents list
        return body
    contents = f'<nav aria-label="Contents" class="screen-only">{" ".join(links)}</nav>'
    return Markup(text.replace(first, contents + first, 1))


def figures_in(body: Markup, *, simulated: bool) -> dict[str, bytes]:
    """The SVG files by name. One that travels alone must still say that its data are simulated."""
    figures: dict[str, bytes] = {}
    for description, content in _IMAGE.findall(str(body)):
        name = "-".join(re.findall(r"[a-z0-9]+", Markup(description).unescape().lower()))[:60]
        svg = base64.b64decode(content)
        figures[f"{len(figures) + 1:02}-{name}.svg"] = svg.replace(
            b"</svg>", _SIMULATED * simulated + b"</svg>"
        )
    return figures
