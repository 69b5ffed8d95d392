"""The blocks of a page. Each takes plain text and escapes it; only `Html` passes as it is."""

from collections.abc import Iterable, Sequence
from datetime import date
from html import escape
from importlib.metadata import version
from importlib.resources import files
from typing import NewType

Html = NewType("Html", str)


def page(title: str, subtitle: str, *blocks: Html) -> str:
    style = files("dutypoint.reports").joinpath("page.css").read_text(encoding="utf-8")
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{escape(title)}</title>
<style>{style}</style>
</head>
<body>
<header><h1>{escape(title)}</h1><p>{escape(subtitle)}</p></header>
<main>{"".join(blocks)}</main>
<footer>Made by Dutypoint {version("dutypoint")} on {date.today().isoformat()}.</footer>
</body>
</html>
"""


def heading(text: str) -> Html:
    return Html(f"<h2>{escape(text)}</h2>\n")


def paragraph(text: str) -> Html:
    return Html(f"<p>{escape(text)}</p>\n")


def bullets(items: Iterable[str]) -> Html:
    return Html(f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>\n")


def tiles(figures: Iterable[tuple[str, str]]) -> Html:
    """Headline figures, each a label and its value."""
    cells = (f"<div><dt>{escape(label)}</dt><dd>{escape(value)}</dd></div>" for label, value in figures)
    return Html(f'<dl class="tiles">{"".join(cells)}</dl>\n')


def callout(tone: str, title: str, *texts: str) -> Html:
    """`tone` is error, warning or good. It is written out too, for a page printed in grey."""
    body = "".join(map(paragraph, texts))
    head = f"<h3><b>{escape(tone)}</b> {escape(title)}</h3>"
    return Html(f'<section class="callout {escape(tone)}">{head}{body}</section>\n')


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> Html:
    """The first `text_columns` are set to the left, and the figures after them to the right."""

    def line(tag: str, cells: Sequence[str]) -> str:
        starts = [f"<{tag}>"] * text_columns + [f'<{tag} class="figure">'] * len(cells)
        return (
            "<tr>"
            + "".join(f"{start}{escape(cell)}</{tag}>" for start, cell in zip(starts, cells, strict=False))
            + "</tr>\n"
        )

    body = "".join(line("td", row) for row in rows)
    return Html(
        f'<div class="table"><table><thead>{line("th", header)}</thead><tbody>{body}</tbody></table></div>\n'
    )
