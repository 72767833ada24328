"""A notebook as one HTML file without its code, which opens with no network."""

import html
from pathlib import Path

import nbformat
from nbconvert.filters import markdown2html_mistune

_STYLE = """
body { font: 16px/1.55 system-ui, sans-serif; color: #222; background: #fff; }
main { max-width: 56rem; margin: 2rem auto; padding: 0 1.2rem; overflow-wrap: anywhere; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ddd; break-after: avoid; }
img { display: block; max-width: 100%; margin: 1rem 0; }
table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums; }
th, td { padding: .3rem .9rem; text-align: right; border-bottom: 1px solid #e3e3e3; }
th:first-child, td:first-child { text-align: left; }
.findings { background: #eef5fa; border-left: 4px solid #0072b2; padding: .8rem 1rem .8rem 2rem; }
.findings li { margin: .35rem 0; }
.caution { color: #555; font-size: .9rem; }
.anchor-link { display: none; }
"""


def web_page(path: Path) -> bytes | None:
    """The prose, tables and pictures from the cell tagged `report` on; None without such a cell."""
    cells = nbformat.read(path, as_version=4).cells
    first = next((i for i, c in enumerate(cells) if "report" in c.metadata.get("tags", [])), None)
    if first is None:
        return None
    parts = []
    for cell in cells[first:]:
        if cell.cell_type == "markdown":
            parts.append(markdown2html_mistune(cell.source))
        parts += map(_output, cell.get("outputs", []))
    title = html.escape(cells[first].source.partition("\n")[0].lstrip("# "))
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head>\n"
        f"<body><main>\n{''.join(parts)}</main></body></html>\n"
    ).encode()


def _output(output: nbformat.NotebookNode) -> str:
    data = output.get("data", {})
    if "image/png" not in data:
        return data.get("text/html", "")
    details = output.metadata.get("image/png", {})
    attributes = "".join(f' {key}="{html.escape(str(value))}"' for key, value in details.items())
    return f'<img src="data:image/png;base64,{data["image/png"].strip()}"{attributes}>\n'
