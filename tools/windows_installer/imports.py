"""Finding, from the source, the modules that the product loads.

Every import of ours counts. In other packages only those count that run when a module is loaded.
Their later imports, and those of compiled modules, are tried by tools/check_installer.py.
"""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

OURS = ("tagger", "integrations", "tagger_setup")
# What we import by name, and the parts of librosa that it then imports by name.
BY_NAME = (
    *("pedalboard", "librosa.beat", "librosa.core.audio", "librosa.core.spectrum"),
    *("librosa.core.intervals", "librosa.feature.rhythm", "librosa.util.files"),
)


def missing_imports(folder: Path, left_out: set[str]) -> list[str]:
    """Return a line for each import that fails once the files ``left_out`` are gone."""
    waiting = [
        (".".join(file.relative_to(folder).with_suffix("").parts).removesuffix(".__init__"), "")
        for package in OURS
        for file in (folder / package).rglob("*.py")
    ]
    waiting += [(name, OURS[0]) for name in BY_NAME]
    seen, faults = set(), []
    while waiting:
        name, importer = waiting.pop()
        top, parent = name.partition(".")[0], name.rpartition(".")[0]
        if name in seen or top in sys.stdlib_module_names:
            continue
        seen.add(name)
        if parent:
            waiting.append((parent, importer))
        file = _file_of(name, folder)
        if not file:  # A dotted name may be a function or a class.
            if not parent and not (folder / name).is_dir():
                faults.append(f"{importer} imports {name}, which is not installed")
        elif file.relative_to(folder).as_posix() in left_out:
            faults.append(f"{importer} imports {name}, which is left out")
        elif file.suffix == ".py":
            waiting += [(each, name) for each in _imports(file, name, every=top in OURS)]
    return sorted(faults)


def _file_of(module: str, folder: Path) -> Path | None:
    path = folder.joinpath(*module.split("."))
    compiled = path.parent.glob(f"{path.name}.*pyd") if path.parent.is_dir() else ()
    files = (path / "__init__.py", *compiled, path.with_name(f"{path.name}.py"))
    return next(filter(Path.is_file, files), None)


def _imports(file: Path, module: str, *, every: bool) -> Iterator[str]:
    tree = ast.parse(file.read_bytes())
    package = module.split(".") if file.stem == "__init__" else module.split(".")[:-1]
    for node in ast.walk(tree) if every else tree.body:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            source = ".".join(filter(None, [*base, node.module]))
            yield source
            yield from (f"{source}.{alias.name}" for alias in node.names if alias.name != "*")
