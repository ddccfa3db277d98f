"""Checking that a fresh Windows 10 can load every program and library that we ship.

Running them under Wine cannot show this, because Wine has Visual C++'s libraries built in.
"""

from pathlib import Path

import pefile

_WINDOWS = """
    advapi32 avicap32 bcrypt bcryptprimitives cabinet comdlg32 crypt32 dbghelp gdi32 imm32 iphlpapi
    kernel32 msvcrt ncrypt ntdll ole32 oleaut32 pdh powrprof propsys psapi rpcrt4 secur32 shell32
    shlwapi user32 userenv version wininet winmm ws2_32
"""
PART_OF_WINDOWS = frozenset(f"{name}.dll" for name in _WINDOWS.split())
_API_SETS = ("api-ms-win-crt-", "api-ms-win-core-")
_X64 = 0x8664
_IMPORTS = ("DIRECTORY_ENTRY_IMPORT", "DIRECTORY_ENTRY_DELAY_IMPORT")


def missing_dlls(program: Path) -> list[str]:
    """Return a line for each library that would not load.

    Windows looks beside the file and beside Python, and a wheel adds its own ``.libs`` folder.
    """
    faults = []
    cpp_version = _version(program / "msvcp140.dll")
    for file in sorted(program.rglob("*")):
        if file.suffix not in (".exe", ".dll", ".pyd"):
            continue
        place = file.relative_to(program)
        folders = [file.parent, program, program.joinpath(*place.parts[:2]).with_suffix(".libs")]
        shipped = {dll.name.lower() for folder in folders for dll in folder.glob("*.dll")}
        with pefile.PE(str(file), fast_load=True) as binary:
            if binary.FILE_HEADER.Machine != _X64:
                faults.append(f"{place} is not for 64-bit Intel or AMD processors")
            header = binary.OPTIONAL_HEADER
            linker = header.MajorLinkerVersion, header.MinorLinkerVersion
            entries = [pefile.DIRECTORY_ENTRY[f"IMAGE_{kind}"] for kind in _IMPORTS]
            binary.parse_data_directories(entries, import_dllnames_only=True)
            needs = {e.dll.decode().lower() for kind in _IMPORTS for e in getattr(binary, kind, ())}
        faults += [
            f"{place} needs {name}"
            for name in sorted(needs - shipped - PART_OF_WINDOWS)
            if not name.startswith(_API_SETS)
        ]
        # With an older library than the compiler's, a program can load and then crash.
        if "msvcp140.dll" in needs and linker > cpp_version:
            faults.append(f"{place} needs a newer msvcp140.dll")
    return faults


def _version(file: Path) -> tuple[int, int]:
    """Return the first two numbers of a library's version, or zeros if there is no such file."""
    if not file.exists():
        return 0, 0
    with pefile.PE(str(file), fast_load=True) as binary:
        binary.parse_data_directories([pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_RESOURCE"]])
        return divmod(binary.VS_FIXEDFILEINFO[0].FileVersionMS, 1 << 16)
