"""tagger and its packages for Windows, without what the product never loads."""

import os
import shutil
import sys
import tomllib
from fnmatch import fnmatchcase
from pathlib import Path

from windows_installer.commands import CHECKOUT, HERE, run

UNUSED_DISTRIBUTIONS = (
    # librosa uses these to cluster and to download examples. We only have it follow beats.
    *("scikit_learn", "narwhals", "threadpoolctl"),
    *("requests", "urllib3", "idna", "certifi", "charset_normalizer"),
    "tzdata",
)
UNUSED_FILES = (
    *("*/tests/*", "joblib/test/*", "*/conftest.py", "*/py.typed"),
    *("bin/*", "include/*", "share/*", ".lock"),
    *("*.a", "*.c", "*.cpp", "*.h", "*.hpp", "*.lib", "*.mm", "*.pxd", "*.pxi", "*.pyx", "*.whl"),
    *("*.pyi", "*.d.ts", "*.dist-info/RECORD"),
    *("numpy/distutils/*", "numpy/_pyinstaller/*", "numba/pycc/*"),
    *("numba/np/ufunc/omppool.*", "numba/np/ufunc/tbbpool.*"),  # They need DLLs that we lack.
    *("scipy/cluster/*", "scipy/datasets/*", "scipy/io/*", "scipy/odr/*"),
    *("PIL/_avif.*", "PIL/_webp.*", "PIL/_imagingcms.*", "PIL/_imagingtk.*"),
)
_USED_FILES = ("librosa/*.pyi",)  # librosa reads them to import its parts late.


def add_packages(folder: Path, python: str) -> None:
    """Install the wheels for that version of Python, and copy our own code."""
    project = CHECKOUT / "pyproject.toml"
    run(
        *(sys.executable, "-m", "uv", "pip", "install", "--quiet", "--python", sys.executable),
        *("--python-platform", "x86_64-pc-windows-msvc", "--python-version", python),
        *("--only-binary", ":all:", "--link-mode", "copy", "--target", folder),
        *("--requirements", project, "--constraints", HERE / "versions.txt"),
        doing="installing the packages of pyproject.toml at the versions of versions.txt",
    )
    data = tomllib.loads(project.read_text("utf-8"))["tool"]["setuptools"]["package-data"]["*"]
    for package in (CHECKOUT / "tagger", CHECKOUT / "integrations", HERE / "tagger_setup"):
        for file in (file for pattern in ("*.py", *data) for file in package.rglob(pattern)):
            copy = folder / file.relative_to(package.parent)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)


def files_in(folder: Path) -> list[str]:
    """Return the relative paths of all files below a folder, with forward slashes."""
    return sorted(
        Path(parent, name).relative_to(folder).as_posix()
        for parent, _, names in os.walk(folder)
        for name in names
    )


def unused_files(folder: Path) -> set[str]:
    """Return the files to leave out."""
    present = files_in(folder)
    unused = {
        name
        for name in present
        if any(fnmatchcase(name, pattern) for pattern in UNUSED_FILES)
        and not any(fnmatchcase(name, pattern) for pattern in _USED_FILES)
    }
    for distribution in UNUSED_DISTRIBUTIONS:
        for record in folder.glob(f"{distribution}-*.dist-info/RECORD"):
            unused |= {line.split(",")[0] for line in record.read_text("utf-8").splitlines()}
    return unused.intersection(present)


def remove(folder: Path, names: set[str]) -> None:
    """Delete these files, and the folders that are then empty."""
    for name in names:
        (folder / name).unlink()
    for parent, _, _ in os.walk(folder, topdown=False):
        if not os.listdir(parent):
            os.rmdir(parent)


def compile_bytecode(folder: Path, python: str) -> str:
    """Compile every module, if this computer has that version of Python; return what was done."""
    is_ours = python == f"{sys.version_info.major}.{sys.version_info.minor}"
    compiler = sys.executable if is_ours else shutil.which(f"python{python}")
    if not compiler:
        return f"No python{python} here: the installed copy compiles its code when it first runs"
    run(
        *(compiler, "-I", "-m", "compileall", "-q", "-j", "0", "-s", folder),
        *("--invalidation-mode", "unchecked-hash", folder),  # File dates change on the way.
        doing="compiling",
    )
    return "Bytecode compiled"
