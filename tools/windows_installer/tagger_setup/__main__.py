"""``pythonw -m tagger_setup MESSAGE_FILE STEP ARGUMENT...``, as installer.nsi calls it.

What the user should read goes into the file, on one line. The exit status is 2 if tagger is
still running, and 1 after any other failure.
"""

import os
import sys
import traceback
from pathlib import Path

from tagger_setup import steps
from tagger_setup.processes import StillRunningError

_STEPS = {
    "prepare": steps.prepare,
    "resume": steps.resume,
    "finish": steps.finish,
    "add-to-path": steps.add_to_path,
    "uninstall": steps.uninstall,
}


def main(message_file: str, step: str, *arguments: str) -> int:
    """Run one step, and return the exit status."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    details = ""
    try:
        status, lines = 0, _STEPS[step](*arguments)
    except StillRunningError as error:
        status, lines = 2, [str(error)]
    except Exception as error:
        status, lines = 1, [f"Setting up tagger failed ({error}). {message_file} has the details."]
        details = f"\n{traceback.format_exc()}"
    if lines:
        Path(message_file).write_text(" ".join(" ".join(lines).split()) + details, "utf-16")
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
