import ast
from graphlib import TopologicalSorter

from tests.helpers import ROOT


def test_no_files_of_processing_import_each_other_in_a_circle():
    """Imports for typing count too. Those inside functions, which put off a slow import, do not."""
    files = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in ROOT.glob("processing/**/*.py")}
    graph = {}
    for name, path in files.items():
        body = ast.parse(path.read_text("utf-8")).body
        nodes = [node for top in body for node in (top.body if isinstance(top, ast.If) else [top])]
        imports = [node for node in nodes if isinstance(node, ast.ImportFrom) and node.level]
        graph[name] = {".".join([*name.split(".")[: -node.level], node.module or ""]) for node in imports}
    assert "processing.fitting.scene" in graph["processing.presence"]
    TopologicalSorter(graph).prepare()
