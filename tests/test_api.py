import ast
import importlib
import re

from mosfetlab._project import PACKAGE
from mosfetlab.workflow import notebooks


def documented(root):
    rows = re.findall(r"(?m)^\| `([\w.]+)` \| (.*?) \|", (root / "docs/api.md").read_text("utf-8"))
    return {f"mosfetlab.{module}": re.findall(r"`(\w+)`", names) for module, names in rows}


def test_the_api_page_lists_exactly_the_public_names(root):
    exporting = [p for p in PACKAGE.rglob("*.py") if "\n__all__ =" in p.read_text("utf-8")]
    names = [".".join(p.relative_to(PACKAGE.parent).with_suffix("").parts) for p in exporting]
    modules = [importlib.import_module(name.removesuffix(".__init__")) for name in names]
    assert documented(root) == {module.__name__: module.__all__ for module in modules}


def test_the_notebooks_import_only_public_names(root):
    public = documented(root)
    for path in root.glob("notebooks/*.ipynb"):
        for node in ast.walk(ast.parse(notebooks.code(path))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("mosfetlab"):
                for name in (alias.name for alias in node.names):
                    assert f"{node.module}.{name}" in public or name in public[node.module]
