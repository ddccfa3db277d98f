"""The build's checks. tools/check_installer.py tries the installer itself."""

import os
import subprocess
import sys

import pytest
from windows_installer import imports, packages
from windows_installer.commands import HERE
from windows_installer.licences import unnamed_libraries
from windows_installer.removal import removal_list

from support import ROOT


@pytest.fixture
def library(tmp_path, monkeypatch):
    monkeypatch.setattr(imports, "BY_NAME", ())
    sources = {
        "tagger/__init__.py": "import os\ndef late():\n    from scipy import signal",
        "scipy/__init__.py": "def download():\n    import requests",
        "scipy/signal/__init__.py": "from ..stats import norm\nfrom . import _fast",
        "scipy/signal/_fast.py": "import cython",
        "scipy/signal/_fast.cp311-win_amd64.pyd": "",
        "scipy/stats.py": "",
        "scipy/io/__init__.py": "",
        "scipy/tests/test_it.py": "import pytest",
        "scipy/__init__.pyi": "",
        "librosa/__init__.pyi": "",
        "requests/__init__.py": "",
        "requests-2.dist-info/RECORD": "requests/__init__.py,sha256=x,0\ngone.py,,",
    }
    for name, source in sources.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(source)
    return tmp_path


def test_what_is_never_loaded_is_left_out(library):
    unused = packages.unused_files(library)
    assert imports.missing_imports(library, unused) == []
    packages.remove(library, unused)
    assert sorted(os.listdir(library)) == ["librosa", "scipy", "tagger"]
    assert sorted(os.listdir(library / "scipy")) == ["__init__.py", "signal", "stats.py"]


def test_leaving_out_what_a_package_loads_is_a_fault(library):
    assert imports.missing_imports(library, {"scipy/stats.py"}) == [
        "scipy.signal imports scipy.stats, which is left out"
    ]


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("import scipy.io", "scipy.io, which is left out"),
        ("from requests import get", "requests, which is left out"),
        ("import pandas.io", "pandas, which is not installed"),
    ],
)
def test_a_new_import_of_ours_is_a_fault_even_in_a_function(library, line, fault):
    (library / "tagger" / "new.py").write_text(f"def late():\n    {line}")
    found = imports.missing_imports(library, packages.unused_files(library))
    assert found == [f"tagger.new imports {fault}"]


def test_only_caches_are_deleted_by_wildcard_and_folders_go_from_the_inside():
    lines = removal_list(["python.exe", "a/b/c.py", "a/b/__pycache__/c.pyc", "a/b-1/d.txt"])
    wild = [line for line in lines if "*" in line]
    assert "a\\b\\__pycache__\\*.nbi" in wild
    assert all(line.startswith("a\\b\\__pycache__\\*.") for line in wild)
    assert [line for line in lines if line not in wild] == [
        *("python.exe", "a\\b\\c.py", "a\\b-1\\d.txt"),
        *("a\\b-1\\", "a\\b\\__pycache__\\", "a\\b\\", "a\\"),
    ]


def test_a_new_library_of_ffmpegs_needs_a_notice():
    files = ["avcodec-62-39.dll", "libstdc++-6-3b.dll", "libx266-1-0f.dll", ".load-order"]
    assert unnamed_libraries(files, (HERE / "notices.txt").read_text()) == ["libx266-1-0f.dll"]


def test_without_nsis_the_build_says_how_to_get_it(tmp_path):
    command = [sys.executable, ROOT / "tools" / "build-installer", "-o", tmp_path / "a.exe"]
    done = subprocess.run(
        [*command, "--cache", tmp_path], env=os.environ | {"PATH": ""}, capture_output=True
    )
    assert (done.returncode, b"apt install nsis" in done.stderr) == (1, True)
