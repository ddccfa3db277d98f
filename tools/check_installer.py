"""Install, use, upgrade and uninstall the Windows installer's tagger, under plain Wine 10.

python tools/check_installer.py FILE.exe
"""

import hashlib
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import time
import zipfile
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path, PureWindowsPath

import mutagen
import soundfile
from windows_installer.wine_pc import WinePC, fresh_pc, wait_for

from tagger import __version__

TOOLS = Path(__file__).absolute().parent
REAL_MUSIC = Path("/usr/share/games/singularity/music")
RELEASE_0_2 = "2fa120b"

# The worst place for it: the DJ's own music folder, with spaces and accents.
# Wine cannot follow a shortcut whose path has letters outside Windows-1252.
FOLDER = PureWindowsPath(r"C:\Música de Zoë")
PROGRAM, TAGGER, MUSIC = FOLDER / "tagger-program", FOLDER / "tagger.exe", FOLDER / "House"
UV, OTHER_HOME, OTHER_MUSIC = map(PureWindowsPath, (r"C:\uv", r"C:\other home", r"C:\other music"))
APPS_KEY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\harmonic-tagger"
LONG_PATH = ";".join(rf"%USERPROFILE%\tool {number}\bin" for number in range(150)) + ";"
ANOTHER_PYTHON = {"PYTHONHOME": r"C:\nowhere", "PYTHONPATH": r"C:\decoys"}


class Journey:
    """Each step leaves the computer as the next one needs it."""

    def __init__(self, pc: WinePC, installer: Path) -> None:
        self.pc, self.installer = pc, shutil.copy(installer, pc.folder / "tagger-setup.exe")
        user = pc.drive / "users" / "root" / "AppData"
        self.home, self.other_home = user / "Local" / "tagger", pc.path(OTHER_HOME)
        self.shortcut = user / "Roaming/Microsoft/Windows/Start Menu/Programs/Harmonic tagger.lnk"
        self.foreign = [PROGRAM / "my notes.txt", PROGRAM / "packages" / "numpy" / "mix.ogg"]

    def install(self) -> None:
        pc = self.pc
        pc.path(MUSIC).mkdir(parents=True)
        for name, ending in (("Coherence", "mp3"), ("Inevitable", "m4a"), ("Awakening", "flac")):
            cut = ("-ss", "40", "-t", "60", "-i", REAL_MUSIC / f"{name}.ogg")
            file = pc.path(MUSIC / f"{name}.{ending}")
            subprocess.run(["ffmpeg", "-v", "error", *cut, file], check=True)
        shutil.copy(REAL_MUSIC / "lose" / "Chimes They Fade.ogg", pc.path(MUSIC / "Björk.ogg"))
        path = ("/v", "Path", "/t", "REG_EXPAND_SZ", "/d", LONG_PATH, "/f")
        pc.output("reg", "add", r"HKCU\Environment", *path)

        assert self.run_installer("/PATH") == 0, self.setup_message()
        entry = {name: text for name, (_, text) in pc.registry(APPS_KEY).items()}
        assert (entry["DisplayVersion"], entry["InstallLocation"]) == (__version__, str(FOLDER))
        size = sum(file.stat().st_size for file in files_in(pc.path(PROGRAM)))
        assert abs(1024 * int(entry["EstimatedSize"]) / size - 1) < 0.02
        assert self.user_path() == ("expand", f"{PROGRAM / 'command'};{LONG_PATH}")
        assert os.listdir(pc.path(PROGRAM / "command")) == ["tagger.exe"]
        assert __version__ in pc.output(PROGRAM / "command" / "tagger.exe", "--version")
        licences = {file.stem for file in pc.path(PROGRAM / "licences").iterdir()}
        assert licences >= {"README", "tagger", "Python", "numpy", "av", "pedalboard", "GPL-2"}

    def tag_and_mix(self) -> None:
        pc = self.pc
        (pc.drive / "decoys").mkdir()
        (pc.drive / "decoys" / "numpy.py").write_text("raise SystemExit('the wrong numpy')")
        # It takes a minute, and so runs beside the next steps.
        script = shutil.copy(TOOLS / "windows_installer" / "try_packages.py", pc.folder)
        self.loading = pc.start(PROGRAM / "python.exe", script, **ANOTHER_PYTHON)
        compiled = set(pc.path(PROGRAM).rglob("*.pyc"))
        assert "4 tagged" in self.tagger("retag", MUSIC, "--jobs", "2")
        assert set(pc.path(PROGRAM).rglob("*.pyc")) == compiled, "bytecode was missing"
        assert key_in(pc.path(MUSIC / "Björk.ogg")) == "Ebm"
        self.tagger("export", "traktor", "--cues", "-o", r"C:\all.nml")
        assert "Björk.ogg" in (pc.drive / "all.nml").read_text("utf-8")
        pair = MUSIC / "Coherence.mp3", MUSIC / "Inevitable.m4a"
        self.tagger("render", *pair, "--keep-order", "-o", r"C:\mix.mp3")
        sound, rate = soundfile.read(pc.drive / "mix.mp3")
        assert 60 < len(sound) / rate < 120
        assert sound.std() > 0.02
        self.tagger("match", *pair, "--beats", "4", "--plot", r"C:\curve.png")
        assert (pc.drive / "curve.png").read_bytes().startswith(b"\x89PNG")

    def open_the_app(self) -> None:
        self.start_from_the_menu()
        assert b"<script" in ask(self.home, "GET", "/")
        assert len(api(self.home, "GET", "map")["id"]) == 4
        ids = [track["id"] for track in api(self.home, "GET", "tracks")]
        assert ask(self.home, "GET", f"/api/tracks/{ids[0]}/audio").startswith(b"RIFF")
        api(self.home, "PUT", "set", {"ids": ids[:2], "name": "Friday"})
        api(self.home, "PATCH", "settings", {"notation": "camelot"})
        api(self.home, "POST", "quit")
        wait_for("the app to quit", lambda: not (self.home / "app-address.json").exists())

    def load_every_package(self) -> None:
        printed = self.loading.communicate(timeout=900)[0]
        assert self.loading.returncode == 0, printed
        print(printed.strip())

    def upgrade(self) -> None:
        """Over two at once: this version under another TAGGER_HOME, and a 0.2 as uv leaves it."""
        pc = self.pc
        self.add_old_release()
        old = (UV / "python.exe", "-m", "tagger")
        pc.output(*old, "app", "--install-launcher")
        assert pc.start(*old, "service", "install", MUSIC).wait(300) == 0
        old_watcher = watcher_of(self.home)
        self.start_from_the_menu(version="0.2.0")
        pc.path(OTHER_MUSIC).mkdir()
        ours = [
            pc.start(TAGGER, *command, TAGGER_HOME=str(OTHER_HOME))
            for command in (("app", "--no-browser"), ("watch", OTHER_MUSIC))
        ]
        our_watcher = watcher_of(self.other_home)
        wait_for("the app", (self.other_home / "app-address.json").exists)
        stale = self.add_stale_and_foreign_files()

        installing = pc.start(self.installer, "/S")  # It finds the folder by itself.
        unpacked = pc.path(FOLDER / "tagger-program.new" / "packages" / "xxhash")
        wait_for("the new version", unpacked.exists)
        arrivals = [pc.path(at / f"new {n}.ogg") for at in (MUSIC, OTHER_MUSIC) for n in range(3)]
        for file in arrivals:  # So that both watchers are at work when they are stopped.
            shutil.copy(REAL_MUSIC / "win" / "Apex Aleph.ogg", file)
        assert installing.wait(900) == 0, self.setup_message()
        assert not self.setup_message()

        assert [process.wait(10) for process in ours] == [0, 0], "they did not end by themselves"
        assert not (self.home / "app-address.json").exists()
        assert watcher_of(self.home) != old_watcher
        assert watcher_of(self.other_home) != our_watcher
        assert self.pythons() == {str(PROGRAM / "pythonw.exe")}
        assert [str(PROGRAM) in task.read_text("utf-16") for task in self.tasks()] == [True]
        assert self.names() == {"House", "tagger-program", "tagger.exe", "uninstall.exe"}
        assert not stale.parent.exists()
        assert all(pc.path(file).read_text() == "mine" for file in self.foreign)
        assert self.user_path()[1] == f"{PROGRAM / 'command'};{LONG_PATH}"
        wait_for("the new music to be tagged", lambda: all(map(key_in, arrivals)))
        assert key_in(arrivals[0])[0].isdigit(), "the settings were lost"
        original = soundfile.read(REAL_MUSIC / "win" / "Apex Aleph.ogg", dtype="int16")[0]
        assert all((soundfile.read(f, dtype="int16")[0] == original).all() for f in arrivals)
        assert [*pc.drive.glob("*/.tagger-*"), *pc.path(MUSIC).glob("*tagger-*")] == []

    def fail_to_upgrade(self) -> None:
        """A command in a terminal is never killed, and the old version goes on working."""
        waiting = self.pc.start(PROGRAM / "python.exe", "-c", "print(flush=True); input()")
        assert waiting.stdout
        waiting.stdout.readline()
        assert self.run_installer() == 2
        assert "still at work" in self.setup_message()
        waiting.communicate("\n")
        assert waiting.returncode == 0
        assert self.names() == {"House", "tagger-program", "tagger.exe", "uninstall.exe"}
        assert json.loads(self.tagger("service", "status", "--json"))["running"]
        self.start_from_the_menu()
        assert api(self.home, "GET", "state")["tracks"] == 7
        assert [each["label"] for each in api(self.home, "GET", "sets")["sets"]] == ["Friday"]

    def uninstall(self) -> None:
        pc = self.pc
        music = {file: digest(file) for file in files_in(pc.path(MUSIC))}
        assert pc.status(FOLDER / "uninstall.exe", "/S") == 0  # It goes on as a copy of itself.
        wait_for("the uninstaller", lambda: "uninstall.exe" not in self.names())
        wait_for("its entry to go", lambda: not pc.registry(APPS_KEY))
        assert set(files_in(pc.path(FOLDER))) == {*music, *map(pc.path, self.foreign)}
        assert {file: digest(file) for file in music} == music
        assert (self.pythons(), self.tasks(), self.shortcut.exists()) == (set(), [], False)
        assert self.user_path() == ("expand", LONG_PATH)
        assert "camelot" in (self.home / "settings.toml").read_text()
        assert list(self.home.glob("index-*.sqlite"))
        assert any(b"Friday" in file.read_bytes() for file in files_in(self.home))

    def run_installer(self, *switches: str) -> int:
        # NSIS takes the rest of the line for the folder, and Wine would quote a word with spaces.
        return self.pc.status(self.installer, "/S", *switches, *f"/D={FOLDER}".split())

    def setup_message(self) -> str:
        files = (self.pc.drive / "users").rglob("tagger-setup.txt")
        return "".join(file.read_text("utf-16") for file in files)

    def tagger(self, *arguments: object) -> str:
        return self.pc.output(TAGGER, *arguments, **ANOTHER_PYTHON)

    def user_path(self) -> tuple[str, str]:
        return self.pc.registry(r"HKCU\Environment")["Path"]

    def names(self) -> set[str]:
        return set(os.listdir(self.pc.path(FOLDER)))

    def tasks(self) -> list[Path]:
        return list((self.pc.drive / "tasks").iterdir())

    def pythons(self) -> set[str]:
        """Return the Python programs that are running."""
        code = (
            "import json, os, psutil; print(json.dumps([p.info['exe'] for p in "
            "psutil.process_iter(['exe']) if p.pid != os.getpid()]))"
        )
        running = json.loads(self.pc.output(UV / "python.exe", "-c", code))
        return {program for program in running if "python" in (program or "")}

    def start_from_the_menu(self, version: str = __version__) -> None:
        assert self.pc.status("start", "/unix", self.shortcut) == 0
        wait_for("the app", (self.home / "app-address.json").exists)
        assert api(self.home, "GET", "state")["version"] == version

    def add_old_release(self) -> None:
        """Put 0.2 into a Python of its own, which also runs our stand-in for the Task Scheduler."""
        pc, uv = self.pc, self.pc.path(UV)
        skip = shutil.ignore_patterns("tagger", "integrations", "tagger_setup")
        shutil.copytree(pc.path(PROGRAM), uv, ignore=skip)
        git = ["git", "-c", "safe.directory=*", "archive", RELEASE_0_2, "tagger", "integrations"]
        source = subprocess.run(git, cwd=TOOLS.parent, stdout=subprocess.PIPE, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(source)) as archive:
            archive.extractall(uv / "packages")
        launcher, script = pc.path(TAGGER).read_bytes().rpartition(b"#!")[0], io.BytesIO()
        with zipfile.ZipFile(script, "w") as zipped:
            zipped.write(TOOLS / "windows_installer" / "fake_schtasks.py", "__main__.py")
        fake = launcher + f"#!{UV / 'pythonw.exe'}\n".encode() + script.getvalue()
        schtasks = pc.drive / "windows" / "system32" / "schtasks.exe"
        schtasks.unlink()
        schtasks.write_bytes(fake)

    def add_stale_and_foreign_files(self) -> Path:
        """Add the DJ's files, and return a module that only the older version has."""
        for file in self.foreign:
            self.pc.path(file).write_text("mine")
        stale = self.pc.path(PROGRAM / "packages" / "dropped" / "old.py")
        stale.parent.mkdir()
        stale.touch()
        listing = self.pc.path(PROGRAM / "installed-files.txt")
        lines = "packages\\dropped\\old.py\r\npackages\\dropped\\\r\n"
        listing.write_bytes(lines.encode("utf-16-le") + listing.read_bytes())
        return stale


def files_in(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]


def digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def key_in(ogg: Path) -> str:
    try:
        return mutagen.File(ogg).get("INITIALKEY", [""])[0]
    except mutagen.MutagenError:  # It is being replaced.
        return ""


def watcher_of(home: Path) -> int:
    """Return the number of the process that last began to watch."""
    state = home / "watch.json"
    return wait_for(
        "a watcher", lambda: state.exists() and json.loads(state.read_bytes())["state"]["pid"]
    )


def ask(home: Path, method: str, path: str, body: object = None) -> bytes:
    address = json.loads(wait_for("its address", (home / "app-address.json").read_bytes))
    headers = {"Authorization": f"Bearer {address['token']}", "Content-Type": "application/json"}
    with closing(HTTPConnection("127.0.0.1", address["port"], timeout=300)) as connection:
        connection.request(method, path, None if body is None else json.dumps(body), headers)
        response = connection.getresponse()
        content = response.read()
    assert response.status == 200, f"{method} {path}: {response.status} {content!r}"
    return content


def api(home: Path, method: str, route: str, body: object = None):
    return json.loads(ask(home, method, f"/api/{route}", body))


def main() -> None:
    """Take the steps, with the time of each."""
    if len(sys.argv) != 2 or not os.path.isfile(sys.argv[1]):
        sys.exit(__doc__)
    with fresh_pc() as pc:
        journey = Journey(pc, Path(sys.argv[1]))
        for step in (
            journey.install,
            journey.tag_and_mix,
            journey.open_the_app,
            journey.load_every_package,
            journey.upgrade,
            journey.fail_to_upgrade,
            journey.uninstall,
        ):
            started = time.monotonic()
            step()
            print(f"{step.__name__}: passed in {time.monotonic() - started:.0f} s", flush=True)


if __name__ == "__main__":
    main()
