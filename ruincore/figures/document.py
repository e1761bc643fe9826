"""One self-contained HTML document: it loads nothing from the network, and prints well."""

import base64
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ruincore.errors import RuinError
from ruincore.figures.description import Figure
from ruincore.figures.escaping import escape_html
from ruincore.figures.plotly_backend.figure import PLOTLY_CONFIG, to_plotly
from ruincore.figures.provenance import Provenance
from ruincore.figures.sizes import SIZES, Size
from ruincore.figures.table import Table
from ruincore.figures.table_files import check_length
from ruincore.progress import Progress, reporting

_STYLE = Path(__file__).with_name("document.css").read_text(encoding="utf-8")
_COMPACT_SIZES = Size(7.0, 8.5, most_columns=3, fixed_height=2.1), Size(3.4, 8.0, most_columns=2, fixed_height=2.1)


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


@dataclass(frozen=True)
class Callout:
    """A paragraph in a box: a conclusion, or with `warning` a reason for doubt."""

    text: str
    warning: bool = False


@dataclass(frozen=True)
class KeyFigures:
    """A few numbers in large type, side by side, each under its name."""

    values: Mapping[str, object]


@dataclass(frozen=True)
class Bullets:
    """A list of short remarks. One that is given twice appears once."""

    entries: Sequence[str]


@dataclass(frozen=True)
class Row:
    """Blocks side by side, in columns of equal width. Figures are drawn for half a page."""

    blocks: Sequence["Block"]


# A bare string is a paragraph.
Block = str | Heading | Facts | KeyFigures | Callout | Bullets | References | Table | Figure | Row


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


def _picture(figure: Figure, number: str, provenance: Provenance, size: Size) -> str:
    """The print rendering. A 3-D surface goes in as PNG, a tenth of the size of its thousands of facets."""
    from ruincore.figures.matplotlib_backend.figure import print_figure

    kind, media = ("png", "png") if figure.has_3d else ("svg", "svg+xml")
    image = print_figure(figure, kind, provenance, size, greyscale=False, title=False)
    source = f"data:image/{media};base64,{base64.b64encode(image).decode()}"
    caption = _caption("figcaption", number, figure)
    return f'<figure><img alt="{escape_html(figure.title or number)}" src="{source}">{caption}</figure>'


def _page(title: str, body: Iterable[str], provenance: Provenance, *, compact: bool = False) -> bytes:
    lines = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta name="description" content="{escape_html(provenance)}">',
        f'{_element("title", title or "ruincore")}<link rel="icon" href="data:,"><style>{_STYLE}</style></head>',
        '<body class="compact">' if compact else "<body>",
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


def _list(tag: str, entries: Iterable[str]) -> str:
    return f"<{tag}>{''.join(_element('li', entry) for entry in dict.fromkeys(entries))}</{tag}>"


def _html(block: Block, provenance: Provenance, counts: Counter[str], sizes: tuple[Size, Size]) -> str:
    """One block. `counts` holds the tables and figures before it. A figure has `sizes` alone and in a row."""
    match block:
        case str():
            return _element("p", block)
        case Heading():
            return _element("h2" if block.level <= 1 else "h3", block.text)
        case Facts():
            return _facts(block.values)
        case KeyFigures():
            cells = (f"<div>{_element('span', name)}{_element('b', text)}</div>" for name, text in block.values.items())
            return f'<div class="key-figures">{"".join(cells)}</div>'
        case Callout():
            return _element("p", block.text, ' class="callout warning"' if block.warning else ' class="callout"')
        case Bullets() | References():
            return _list("ul" if isinstance(block, Bullets) else "ol", block.entries)
        case Table():
            counts["Table"] += 1
            return _table(block, f"Table {counts['Table']}")
        case Figure():
            counts["Figure"] += 1
            return _picture(block, f"Figure {counts['Figure']}", provenance, sizes[0])
        case Row():
            width = (sizes[1], sizes[1]) if len(block.blocks) > 1 else sizes
            return f'<div class="row">{"".join(_html(each, provenance, counts, width) for each in block.blocks)}</div>'
    kinds = "text, or a block such as a Heading, Facts, a Table or a Figure"
    raise RuinError(f"blocks holds a {type(block).__name__}. Give {kinds}.")


def export_document(
    title: str,
    blocks: Iterable[Block],
    provenance: Provenance | None = None,
    *,
    compact: bool = False,
    progress: Progress | None = None,
) -> bytes:
    """A document of these blocks, with its tables and figures numbered. It has no script, and prints on A4.

    `compact` prints in smaller type with narrower margins, for a report of a few pages.
    """
    provenance = provenance or Provenance()
    counts: Counter[str] = Counter()
    blocks, body = list(blocks), [_element("h1", title)]
    with reporting(progress) as progress:
        for done, block in enumerate(blocks):
            progress(done / len(blocks))
            body.append(
                _html(block, provenance, counts, _COMPACT_SIZES if compact else (SIZES["page"], SIZES["column"]))
            )
    return _page(title, body, provenance, compact=compact)
