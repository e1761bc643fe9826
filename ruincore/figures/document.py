"""One self-contained HTML document: it loads nothing from the network, and prints well."""

import base64
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ruincore.errors import RuinError
from ruincore.figures.description import Figure
from ruincore.figures.escaping import escape_html
from ruincore.figures.plotly_backend.figure import PLOTLY_CONFIG, to_plotly
from ruincore.figures.provenance import Provenance
from ruincore.figures.sizes import SIZES
from ruincore.figures.table import Table
from ruincore.figures.table_files import check_length

_STYLE = """
body { max-width: 50rem; margin: 2.5rem auto; padding: 0 1.25rem; color: #1a1a1a; background: #fff;
  font: 16px/1.5 "STIX Two Text", Cambria, Georgia, serif; overflow-wrap: break-word; }
h1 { font-size: 1.8rem; line-height: 1.2; }
h2 { font-size: 1.3rem; margin-top: 2.2rem; border-bottom: 1px solid #ccc; }
h3 { font-size: 1.1rem; }
h1, h2, h3, caption { break-after: avoid; }
dl { display: grid; grid-template-columns: fit-content(40%) minmax(0, 1fr); gap: .2rem 1.5rem; }
dt { color: #555; } dd { margin: 0; }
figure { margin: 1.8rem 0; break-inside: avoid; } img { width: 100%; }
figcaption, caption { font-size: .92rem; text-align: left; padding: .4rem 0; }
.table { overflow-x: auto; margin: 1.8rem 0; }
table { border-collapse: collapse; min-width: 60%; margin: auto; font-size: .95rem;
  font-variant-numeric: lining-nums tabular-nums; border-bottom: 2px solid; }
thead tr { border-top: 2px solid; border-bottom: 1px solid; } tr { break-inside: avoid; }
th, td { padding: .22rem .7rem; text-align: left; vertical-align: top; }
.number { text-align: right; } td.number { white-space: nowrap; }
li { margin: .3rem 0; }
footer { margin-top: 2.5rem; border-top: 1px solid #ccc; font-size: .82rem; break-inside: avoid; }
@page { margin: 2cm; }
@media print { html { font-size: 10.5pt; } body { margin: 0; padding: 0; max-width: none; font-size: 1rem; }
  .table { overflow: visible; } }
"""


@dataclass(frozen=True)
class Heading:
    """A section's heading; level 2 is a subsection's."""

    text: str
    level: int = 1


@dataclass(frozen=True)
class Facts:
    """A list of names and their values, such as a model's assumptions."""

    values: Mapping[str, object]


@dataclass(frozen=True)
class References:
    """A numbered list of sources. One that is given twice appears once."""

    entries: Sequence[str]


# A bare string is a paragraph.
Block = str | Heading | Facts | References | Table | Figure


def _element(tag: str, text: object, attributes: str = "") -> str:
    return f"<{tag}{attributes}>{escape_html(text)}</{tag}>"


def _facts(values: Mapping[str, object]) -> str:
    return f"<dl>{''.join(_element('dt', name) + _element('dd', value) for name, value in values.items())}</dl>"


def _caption(tag: str, number: str, item: Table | Figure) -> str:
    lead = " ".join(f"{part.rstrip('.')}{'' if part.endswith('?') else '.'}" for part in (number, item.title) if part)
    return f"<{tag}>{_element('b', lead)} {escape_html(item.caption)}</{tag}>"


def _table(table: Table, number: str) -> str:
    check_length(table, "HTML")
    shown = table.display()
    classes = [' class="number"' if table.is_numeric(name) else "" for name in shown]

    def row(tag: str, cells: Iterable[str]) -> str:
        return f"<tr>{''.join(_element(tag, cell, kind) for cell, kind in zip(cells, classes, strict=True))}</tr>"

    head, body = row("th", shown.columns), "\n".join(row("td", cells) for cells in shown.to_numpy())
    caption = _caption("caption", number, table)
    return f'<div class="table"><table>{caption}<thead>{head}</thead><tbody>{body}</tbody></table></div>'


def _picture(figure: Figure, number: str, provenance: Provenance) -> str:
    """The print rendering. A 3-D surface goes in as PNG, a tenth of the size of its thousands of facets."""
    from ruincore.figures.matplotlib_backend.figure import print_figure

    kind, media = ("png", "png") if figure.has_3d else ("svg", "svg+xml")
    image = print_figure(figure, kind, provenance, SIZES["page"], greyscale=False, title=False)
    source = f"data:image/{media};base64,{base64.b64encode(image).decode()}"
    caption = _caption("figcaption", number, figure)
    return f'<figure><img alt="{escape_html(figure.title or number)}" src="{source}">{caption}</figure>'


def _page(title: str, body: Iterable[str], provenance: Provenance) -> bytes:
    lines = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta name="description" content="{escape_html(provenance)}">',
        f'{_element("title", title or "ruincore")}<link rel="icon" href="data:,"><style>{_STYLE}</style></head><body>',
        *body,
        f"<footer>{_facts(provenance.fields())}</footer></body></html>\n",
    ]
    return "\n".join(lines).encode()


def table_page(table: Table, provenance: Provenance) -> bytes:
    """A page with one table."""
    return _page(table.title, [_table(table, "")], provenance)


def interactive_page(figure: Figure, provenance: Provenance, *, title: bool) -> bytes:
    """A page with one figure that can be zoomed, turned and played. It carries Plotly's script, about 5 MB."""
    chart = to_plotly(figure, title=title).to_html(
        config=PLOTLY_CONFIG, include_plotlyjs=True, full_html=False, auto_play=False, validate=False, div_id="figure"
    )
    return _page(figure.title, [chart, _element("p", figure.caption)], provenance)


def export_document(title: str, blocks: Iterable[Block], provenance: Provenance | None = None) -> bytes:
    """A document of paragraphs, headings, facts, numbered tables and figures, and references. It has no script."""
    provenance = provenance or Provenance()
    body = [_element("h1", title)]
    counts: Counter[str] = Counter()

    def numbered(kind: str) -> str:
        counts[kind] += 1
        return f"{kind} {counts[kind]}"

    for block in blocks:
        match block:
            case str():
                body.append(_element("p", block))
            case Heading():
                body.append(_element("h2" if block.level <= 1 else "h3", block.text))
            case Facts():
                body.append(_facts(block.values))
            case References():
                body.append(f"<ol>{''.join(_element('li', entry) for entry in dict.fromkeys(block.entries))}</ol>")
            case Table():
                body.append(_table(block, numbered("Table")))
            case Figure():
                body.append(_picture(block, numbered("Figure"), provenance))
            case _:
                kinds = "text, a Heading, Facts, References, a Table or a Figure"
                raise RuinError(f"blocks holds a {type(block).__name__}. Give {kinds}.")
    return _page(title, body, provenance)
