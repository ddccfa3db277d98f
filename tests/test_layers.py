"""The layout of docs/internals/architecture.md, held by reading the source's imports."""

import ast
from graphlib import TopologicalSorter

from support import ROOT

# A layer may import those on earlier lines, but none beside it.
LAYERS = """
    messages
    arrays errors keys text web
    registry
    system tempos models
    settings
    outputs
    audio
    analysis
    tags
    library
    ranking pair recording watch integrations
    workflows
    json_fields
    map api
    app
    cli
    __init__ __main__
"""
# Plain data and one pure rule, which import next to nothing.
SHARED_BY_ALL = {f"integrations.{name}" for name in ("registry", "record", "common.cues.ownership")}
HEIGHTS = {name: n for n, line in enumerate(LAYERS.splitlines()) for name in line.split()}
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for package in ("tagger", "integrations")
    for path in (ROOT / package).rglob("*.py")
}


def layer_of(module):
    if module in SHARED_BY_ALL:
        return "registry"
    return module.removeprefix("tagger.").split(".")[0]


def imported_by(module):
    """Yield our own modules, also those imported inside functions or for types alone."""
    for node in ast.walk(SOURCES[module]):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{module} has a relative import"
            package = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                yield from {package + alias.name, package[:-1]} & SOURCES.keys()


IMPORTS = {module: set(imported_by(module)) for module in SOURCES}
CROSSINGS = [
    (module, other)
    for module, others in IMPORTS.items()
    for other in others
    if layer_of(module) != layer_of(other)
]


def crossings(source, *targets):
    return [e for e in CROSSINGS if layer_of(e[0]) == source and layer_of(e[1]) in targets]


def test_every_module_has_its_layer():
    assert set(map(layer_of, SOURCES)) == HEIGHTS.keys()


def test_imports_follow_the_data():
    assert len(CROSSINGS) > 300
    upwards = [e for e in CROSSINGS if HEIGHTS[layer_of(e[0])] <= HEIGHTS[layer_of(e[1])]]
    assert upwards == []


def test_no_import_circle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(SOURCES)


def test_only_workflows_import_integrations():
    users = {layer_of(module) for module, other in CROSSINGS if layer_of(other) == "integrations"}
    assert users == {"workflows"}


def test_ranking_and_integrations_process_no_audio():
    assert crossings("ranking", "audio", "analysis", "tags") == []
    used = {other for _, other in crossings("integrations", "audio", "models")}
    assert used == {"tagger.audio.lead_in"}  # Each program's decoder has its own delay.


def test_only_the_command_line_prints():
    def prints(node):
        return (isinstance(node, ast.Name) and node.id in ("print", "typer")) or (
            isinstance(node, ast.ImportFrom) and node.module.split(".")[0] in ("typer", "rich")
        )

    printing = {
        layer_of(name) for name, tree in SOURCES.items() if any(map(prints, ast.walk(tree)))
    }
    assert printing == {"cli"}
