"""A stand-in for schtasks.exe, because Wine's Task Scheduler runs no tasks."""

import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import psutil

action, *words = sys.argv[1:]
task = Path("C:/tasks", words[words.index("/TN") + 1])
if action == "/Create":
    task.parent.mkdir(exist_ok=True)
    shutil.copyfile(words[words.index("/XML") + 1], task)
definition = ElementTree.parse(task)  # As the real one does, fail if there is no such task.
program, arguments = (definition.findtext(f".//{{*}}{name}") for name in ("Command", "Arguments"))
if action == "/Run":
    nowhere = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    subprocess.Popen(f"{program} {arguments}", cwd="C:\\windows\\system32", **nowhere)
elif action == "/End":
    for process in psutil.process_iter(["cmdline"]):
        if subprocess.list2cmdline((process.info["cmdline"] or [])[1:]) == arguments:
            process.kill()
elif action == "/Delete":
    task.unlink()
