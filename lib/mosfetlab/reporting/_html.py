"""Whole HTML pages that need no network."""

from importlib.resources import files
from pathlib import Path

from mosfetlab.reporting._render import cell

# Code is folded away, apart from the parameters, so that a notebook reads as an article.
FOLDED = """{% extends "classic/base.html.j2" %}
{% block input_group %}
{% if "parameters" in cell.metadata.get("tags", []) | join %}{{ super() }}
{% else %}<details class="code"><summary>Code</summary>{{ super() }}</details>{% endif %}
{% endblock input_group %}"""


def document(title: str, body: str, head: str = "", nav: str = "") -> str:
    """`title` is text; the rest is markup."""
    style = files("mosfetlab.reporting").joinpath("page.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<link rel="icon" href="data:,">\n<title>{cell(title)}</title>\n'
        f"<style>\n{style}</style>\n{head}\n</head>\n"
        f"<body>\n{nav}\n<main>\n{body}\n</main>\n</body>\n</html>\n"
    )


def notebook_body(path: Path, *, code: bool) -> str:
    """An executed notebook's cells, with the figures inside the markup."""
    import nbformat
    from nbconvert import HTMLExporter

    notebook = nbformat.read(path, as_version=4)
    for one in notebook.cells:
        if one.cell_type == "code":  # progress bars and warnings are for the terminal
            one.outputs = [output for output in one.outputs if output.get("name") != "stderr"]
    exporter = HTMLExporter(
        template_name="basic",
        raw_template=FOLDED,
        exclude_input=not code,
        exclude_anchor_links=True,
    )
    return exporter.from_notebook_node(notebook)[0]
