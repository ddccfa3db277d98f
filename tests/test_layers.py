import ast

from support import ROOT

# Each may import only from those before it.
LAYERS = [
    "tagger.models",
    "tagger.audio",
    "tagger.analysis",
    "tagger.tags",
    "tagger.library",
    "tagger.mixing",
    "tagger.map",
    "integrations",
    "tagger.cli",
]


def layer_of(module):
    return next((n for n, name in enumerate(LAYERS) if f"{module}.".startswith(f"{name}.")), None)


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            package = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (package + alias.name for alias in node.names)


def test_imports_follow_the_data():
    edges = [
        (".".join(path.relative_to(ROOT).with_suffix("").parts), name)
        for package in ("tagger", "integrations")
        for path in (ROOT / package).rglob("*.py")
        for name in imported_by(path)
    ]
    layered = [edge for edge in edges if None not in map(layer_of, edge)]
    assert len(layered) > 100
    assert [edge for edge in layered if layer_of(edge[0]) < layer_of(edge[1])] == []
