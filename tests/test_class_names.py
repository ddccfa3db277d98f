"""Each class name has one meaning, so that a search for it finds one thing."""

import ast
from collections import defaultdict

from support import ROOT


def test_no_two_modules_define_a_class_of_the_same_name():
    files = defaultdict(list)
    for package in ("tagger", "integrations"):
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.parse(path.read_text("utf-8")).body:
                if isinstance(node, ast.ClassDef):
                    files[node.name].append(path.relative_to(ROOT).as_posix())
    assert "Track" in files
    assert {name: paths for name, paths in files.items() if len(paths) > 1} == {}
