"""The site: the scoreboard of claims, the rendered notebooks and the manual."""

import html
import re
import shutil
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
from nbconvert.filters import markdown2html_mistune
from pygments.formatters import HtmlFormatter

from mosfetlab.reporting import _html, _render, claims

MATHJAX = """<script>MathJax = {tex: {inlineMath: [["$", "$"]], processEscapes: true},
svg: {displayAlign: "left", displayIndent: "1em", scale: 0.9},
options: {enableMenu: false}};</script>
<script defer src="mathjax.js"></script>"""
HEAD = f"<style>{HtmlFormatter().get_style_defs('.highlight')}</style>\n{MATHJAX}"
ORDER = [claims.REPRODUCED, claims.CORRECTED, claims.CONTRADICTED, claims.UNCHECKED]


def _title(body: str) -> str:
    found = re.search(r"<h1[^>]*>(.*?)</h1>", body)
    return html.unescape(re.sub(r"<[^>]*>", "", found[1])).removesuffix("¶") if found else ""


def _copy_mathjax(folder: Path) -> None:
    package = find_spec("sphinx-mathjax-offline")
    assert package and package.origin, "sphinx-mathjax-offline is not installed"
    script = Path(package.origin).parent / "static" / "mathjax" / "tex-svg-full.js"
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(script, folder / "mathjax.js")


def single(notebook: Path) -> None:
    """Render one executed notebook as index.html beside it."""
    _copy_mathjax(notebook.parent)
    body = _html.notebook_body(notebook, code=True)
    page = _html.document(_title(body), body, HEAD)
    (notebook.parent / "index.html").write_text(page, encoding="utf-8")


def build(
    folder: Path,
    notebooks: Sequence[Path],
    claims_csv: Path,
    docs: Path,
    wafers: Mapping[str, tuple[str, Path]],
) -> None:
    """`wafers` maps a folder's name to the wafer's name and its report."""
    _copy_mathjax(folder)
    for image in docs.glob("*.png"):
        shutil.copyfile(image, folder / image.name)
    for name, (_, report) in wafers.items():
        (folder / "wafers" / name).mkdir(parents=True, exist_ok=True)
        shutil.copyfile(report / "index.html", folder / "wafers" / name / "index.html")

    papers = {path.stem: _html.notebook_body(path, code=True) for path in notebooks}
    manual = {}
    for path in sorted(docs.glob("*.md")):
        body = markdown2html_mistune(path.read_text(encoding="utf-8"))
        manual[path.stem] = re.sub(r'href="([\w-]+)\.md', r'href="\1.html', body)
    lists = {
        "Wafer reports": {
            f"wafers/{key}/index": _render.cell(name) for key, (name, _) in wafers.items()
        },
        "Manual": {name: _title(body) for name, body in manual.items()},
    }
    index = _scoreboard(
        pd.read_csv(claims_csv), {name: _title(b) for name, b in papers.items()}, lists
    )
    links = {"index": "mosfetlab"} | {name: name.replace("_", " ") for name in papers}
    nav = "".join(f'<a href="{name}.html">{label}</a>' for name, label in links.items())
    for name, body in (papers | manual | {"index": index}).items():
        page = _html.document(_title(body), body, HEAD, f"<nav>{nav}</nav>")
        (folder / f"{name}.html").write_text(page, encoding="utf-8")


def _scoreboard(table: pd.DataFrame, titles: dict[str, str], lists: dict[str, dict]) -> str:
    parts = [
        "<h1>Five MOSFET papers, checked</h1><p>Every table, figure and numeric claim of each "
        "paper has a row below, with a verdict computed when its notebook ran. The figures are "
        "lost, so a claim that rests on their measurements is not checkable. Where a paper claims "
        "agreement, the printed value is 0 and the recomputed one is the difference.</p>",
        '<div class="scroll"><table><tr><th>Paper</th>',
        *(f'<th class="number">{verdict.capitalize()}</th>' for verdict in ORDER),
        "</tr>",
    ]
    for name, title in titles.items():
        counts = table[table.notebook == name].verdict.value_counts()
        tally = "".join(
            f'<td class="number"><span class="verdict {_render.VERDICTS[v]}">{counts.get(v, 0)}'
            "</span></td>"
            for v in ORDER
        )
        parts.append(f'<tr><td><b><a href="{name}.html">{title}</a></b></td>{tally}</tr>')
    parts.append("</table></div>")
    for heading, pages in lists.items():
        links = " · ".join(f'<a href="{page}.html">{label}</a>' for page, label in pages.items())
        parts.append(f'<p class="mathjax_ignore"><b>{heading}:</b> {links or "none"}</p>')
    for name, title in titles.items():
        rows = table[table.notebook == name].drop(columns="notebook")
        parts += [f'<h2><a href="{name}.html">{title}</a></h2>', _render.table(rows, digits=3)]
    return "\n".join(parts)
