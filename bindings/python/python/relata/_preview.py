"""The first rows of a query, as a notebook shows them."""

from html import escape

from ._results import Heading

ROWS = 12
_WIDEST_CELL = 80


def total(shown: int, count: int) -> str:
    whole = f"{count:,} row{'s' * (count != 1)}"
    return whole if shown == count else f"{shown} of {whole}"


def html(heading: Heading, cells: list[list[str]], count: int) -> str:
    def header(name: str) -> str:
        attribute = heading[name]
        remarks = ["primary key" * attribute.in_key, attribute.comment]
        tip = escape(": ".join(filter(None, remarks)))
        label = f"*<u>{escape(name)}</u>" if attribute.in_key else escape(name)
        kind = f'<small style="font-weight:normal">{escape(_cut(attribute.type, 24))}</small>'
        return f'<th title="{tip}">{label}<br>{kind}</th>'

    def cell(name: str, text: str) -> str:
        style = ' style="font-weight:bold"' * heading[name].in_key
        return f"<td{style}>{escape(_cut(text, _WIDEST_CELL))}</td>"

    head = "".join(map(header, heading.names))
    body = "".join(f"<tr>{''.join(map(cell, heading.names, row))}</tr>" for row in cells)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    # These classes keep MathJax from reading a value between dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">{table}<p>{total(len(cells), count)}</p></div>'
    )


def _cut(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"
