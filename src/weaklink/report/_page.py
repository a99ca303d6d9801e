"""An executed notebook as one HTML file that loads nothing and shows no code."""

import functools
import threading
from pathlib import Path

from markupsafe import Markup
from nbconvert import HTMLExporter
from nbformat import NotebookNode

_EXPORTING = threading.Lock()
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
{style}</style>
</head>
<body>
<main>
{body}
</main>
</body>
</html>
""")


def render_page(notebook: NotebookNode, title: str) -> str:
    with _EXPORTING:
        body, _ = _exporter().from_notebook_node(notebook)
    style = Path(__file__).with_name("style.css").read_text(encoding="utf-8")
    return str(_PAGE.format(title=title, style=Markup(style), body=Markup(body)))


@functools.cache
def _exporter() -> HTMLExporter:
    return HTMLExporter(
        template_name="basic",
        exclude_input=True,
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
    )
