"""Laying out what is installed, checking it, and packing it with NSIS."""

import io
import math
import shutil
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from tagger import __version__
from tagger.system.launcher import draw_icon
from tagger.system.permissions import APP_NAME
from windows_installer import licences, packages, runtime
from windows_installer.commands import CHECKOUT, HERE, refuse, run
from windows_installer.dlls import missing_dlls
from windows_installer.imports import missing_imports
from windows_installer.removal import LIST, removal_list

PROGRAM_FOLDER = "tagger-program"
_SIDE_PICTURE, _SIDE_ICON, _SIDE_COLOUR = (328, 628), 232, "#14161c"


def build(output: Path, cache: Path, python_zip: Path | None, *, quick: bool) -> None:
    """Write the installer, and print its size."""
    started = time.monotonic()

    def say(line: str) -> None:
        print(f"{time.monotonic() - started:4.0f} s  {line}", flush=True)

    output.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix="tagger-installer-") as scratch:
        stage = Path(scratch)
        program = stage / "program"
        library = program / "packages"
        library.mkdir(parents=True)
        python = runtime.add_python(program, cache, python_zip)
        say(runtime.check_signatures(program, pinned=not python_zip))
        packages.add_packages(library, python)
        unused = packages.unused_files(library)
        refuse(missing_imports(library, unused), "the product needs what would not be installed")
        licences.gather(program, cache, unused)
        say(f"Left out {len(unused):,} files, {_size(library, unused) / 1e6:.0f} MB")
        packages.remove(library, unused)
        refuse(missing_dlls(program), "a fresh Windows 10 could not load these")
        say(packages.compile_bytecode(library, python))
        _add_commands(stage, cache)
        _add_pictures(stage)
        files = [*packages.files_in(program), LIST]
        (program / LIST).write_text("\r\n".join(removal_list(files)), "utf-16-le", newline="")
        size = _size(program, set(files))
        say(f"Packing {len(files):,} files{'' if quick else ', which takes some minutes'}")
        _pack(stage, size, max(map(len, files)), quick=quick)
        shutil.move(stage / "packed.exe", output)
    say(f"{output}: {output.stat().st_size / 1e6:.0f} MB, and {size / 1e6:.0f} MB once installed")


def _size(folder: Path, files: set[str]) -> int:
    return sum((folder / name).stat().st_size for name in files)


def _add_commands(stage: Path, cache: Path) -> None:
    """Write ``tagger.exe`` twice. The one for the PATH has a folder to itself."""
    (stage / "tagger.exe").write_bytes(runtime.command(f"{PROGRAM_FOLDER}\\python.exe", cache))
    alone = stage / "program" / "command" / "tagger.exe"
    alone.parent.mkdir()
    alone.write_bytes(runtime.command("..\\python.exe", cache))


def _add_pictures(stage: Path) -> None:
    (stage / "program" / "tagger.ico").write_bytes(draw_icon(".ico"))
    icon = Image.open(io.BytesIO(draw_icon(".png"))).resize((_SIDE_ICON, _SIDE_ICON))
    side = Image.new("RGB", _SIDE_PICTURE, _SIDE_COLOUR)
    margin = (side.width - _SIDE_ICON) // 2
    side.paste(icon, (margin, margin), icon)
    side.save(stage / "side.bmp")


def _pack(stage: Path, size: int, longest_name: int, *, quick: bool) -> None:
    values = {
        "NAME": APP_NAME,
        "VERSION": __version__,
        "STAGE": stage,
        "LICENCE": CHECKOUT / "LICENSE",
        "PROGRAM": PROGRAM_FOLDER,
        "LIST": LIST,
        "SIZE_KB": math.ceil(size / 1024),
        "LONGEST_NAME": longest_name,
        "COMPRESS": int(not quick),
    }
    defines = (f"-D{name}={value}" for name, value in values.items())
    run("makensis", "-V2", "-WX", *defines, HERE / "installer.nsi", doing="makensis")
