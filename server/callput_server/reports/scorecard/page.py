"""The scorecard as one HTML page. It has no scripts, and its policy lets it load nothing."""

from html import escape

from .measures import Measures
from .plots import Plot, plots_of
from .sections import Section, Summary, summary_of

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_STYLE = """
body { margin: 0 auto; padding: 24px; max-width: 1120px; color: #1c2430; background: #fff;
  font: 14px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums; }
h1 { margin: 0; font-size: 24px; }
h2 { margin: 0; font-size: 16px; }
p { margin: 2px 0 8px; color: #5b6572; }
.note { padding: 6px 10px; border-left: 3px solid #d98a00; background: #fff7e6; color: inherit; }
dl { display: flex; flex-wrap: wrap; gap: 12px 26px; margin: 16px 0; padding: 12px 16px;
  background: #f4f6f8; border-radius: 6px; }
dt { color: #5b6572; font-size: 12px; }
dd { margin: 0; font-size: 18px; font-weight: 600; }
figure { margin: 16px 0; overflow-x: auto; }
svg { width: 100%; min-width: 640px; height: auto; }
main { display: flex; flex-wrap: wrap; gap: 28px 40px; margin: 24px 0; }
section { flex: 1 1 auto; min-width: min(100%, 420px); overflow-x: auto; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 4px 12px 4px 0; text-align: left; border-top: 1px solid #e6e9ed;
  white-space: nowrap; }
th { color: #5b6572; font-size: 12px; font-weight: 500; border: 0; }
.number { text-align: right; }
.loss { color: #c5372c; }
.long, .command { white-space: normal; overflow-wrap: anywhere; }
.command { padding-top: 0; border: 0; color: #5b6572; font-size: 12px; }
code { user-select: all; }
"""


def page_of(card: Measures) -> str:
    return render(summary_of(card), plots_of(card))


def render(summary: Summary, plots: list[Plot]) -> str:
    figures = (
        f"<div>{_element('dt', name)}{_element('dd', value, loss=_is_loss(value))}</div>"
        for name, value in summary.figures
    )
    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        _element("title", summary.title),
        f"<style>{_STYLE}</style>\n</head>\n<body>",
        _element("h1", summary.title),
        _element("p", summary.period),
        *(_element("p", note, note=True) for note in summary.notes),
        f"<dl>{''.join(figures)}</dl>",
        *(f'<figure aria-label="{escape(one.title)}">{one.svg}</figure>' for one in plots),
        "<main>",
        *map(_section, summary.sections),
        "</main>",
        _element("p", summary.caution),
        "</body>\n</html>\n",
    ]
    return "\n".join(parts)


def _element(tag: str, text: str, **classes: bool) -> str:
    """All text goes through here, and is escaped."""
    names = " ".join(name for name, applies in classes.items() if applies)
    attribute = f' class="{names}"' if names else ""
    return f"<{tag}{attribute}>{escape(text)}</{tag}>"


def _is_loss(text: str) -> bool:
    return text.startswith("-$")


def _row(tag: str, cells: list[str], is_number: list[bool]) -> str:
    elements = (
        _element(tag, cell, number=number, loss=number and _is_loss(cell), long=len(cell) > 48)
        for cell, number in zip(cells, is_number, strict=True)
    )
    return f"<tr>{''.join(elements)}</tr>"


def _section(section: Section) -> str:
    rows = [_row("td", row, section.is_number) for row in section.rows]
    for place, command in enumerate(section.commands):
        cell = f'<td class="command" colspan="{len(section.columns)}">'
        rows[place] += f"<tr>{cell}{_element('code', command)}</td></tr>"
    head = _row("th", section.columns, section.is_number)
    table = f"<table><thead>{head}</thead><tbody>{''.join(rows)}</tbody></table>"
    return (
        f'<section aria-label="{escape(section.title)}">{_element("h2", section.title)}'
        f"{_element('p', section.about)}{table if rows else _element('p', 'None.')}</section>"
    )
