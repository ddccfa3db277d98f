"""Remedies stay values on their way to a front end, and the app's text names no command."""

import ast
import pickle
import re
from pathlib import Path

import pytest

from app_support import COMMAND_OR_FLAG
from support import ROOT
from tagger.app.remedies import WORDS, worded
from tagger.errors import FileError, UsageError
from tagger.library.index import rows
from tagger.library.track import notes
from tagger.messages import Message, Remedy
from tagger.system.cloud import InCloudError

# Code whose text goes to a terminal, a log or another program, and never to the app's page.
NOT_FOR_THE_PAGE = re.compile(
    r"""tagger/(
        cli/ | messages.py | app/instance.py | system/launcher.py | watch/daemon.py
        | watch/instance.py:only_watcher | watch/service/managers.py:(manager_for|install)
        | library/tagging/upgrade.py:waiting_line | audio/stretch.py:_with_program
        | pair/options.py:MatchOptions | workflows/export.py:Request | workflows/render.py:plan_for
    )""",
    re.VERBOSE,
)


def nodes_for_the_page():
    """Yield every node that is not a docstring or in a call to the log, with its place."""
    for path in [*ROOT.glob("tagger/**/*.py"), *ROOT.glob("integrations/**/*.py")]:
        for top in ast.parse(path.read_text("utf-8")).body:
            place = f"{path.relative_to(ROOT).as_posix()}:{getattr(top, 'name', '')}"
            waiting = [] if NOT_FOR_THE_PAGE.match(place) else [top]
            while waiting:
                match node := waiting.pop():
                    case ast.Expr(ast.Constant()) | ast.Call(ast.Attribute(ast.Name("_log"))):
                        continue
                yield f"{place}:{getattr(node, 'lineno', '')}", node
                waiting += ast.iter_child_nodes(node)


@pytest.fixture(scope="module")
def nodes():
    return list(nodes_for_the_page())


def test_text_that_can_reach_the_app_names_no_flag_or_command(nodes):
    texts = [(at, n.value) for at, n in nodes if isinstance(n, ast.Constant)]
    texts += WORDS.items()
    assert [(at, t) for at, t in texts if isinstance(t, str) and COMMAND_OR_FLAG.search(t)] == []


def test_no_f_string_turns_a_remedy_into_plain_text(nodes):
    holds_remedy = re.compile(r"(Remedy\.\w+|\bremedy|\.reason|\.message|HOW_TO_EXPORT)$")
    fields = [(at, ast.unparse(n.value)) for at, n in nodes if isinstance(n, ast.FormattedValue)]
    assert [(at, field) for at, field in fields if holds_remedy.search(field)] == []


def test_the_app_has_words_for_every_remedy():
    assert WORDS.keys() == set(Remedy)
    assert len(Remedy.__members__) == len(Remedy)  # Two with the same text would be one.


def test_the_controls_that_remedies_name_are_on_the_page():
    named = re.findall("“(.+?)”", " ".join(WORDS.values()))
    files = [*ROOT.glob("tagger/web/**/*.js"), *ROOT.glob("tagger/web/**/*.html")]
    files += ROOT.glob("integrations/**/*.py")  # The labels of each program's settings.
    page = "".join(file.read_text("utf-8") for file in files)
    assert len(named) > 5
    assert [name for name in named if not re.search(f'[">] ?{name}', page)] == []


def test_an_error_from_a_worker_is_worded_by_each_front_end():
    remedy = Message("close it there and ", Remedy.TRY_AGAIN)
    error = pickle.loads(pickle.dumps(FileError(Path("a.mp3"), "it is open", remedy)))
    assert error.remedy == "close it there and run tagger again"
    assert str(error) == "a.mp3: it is open; close it there and run tagger again"
    assert worded(error) == "a.mp3: it is open; close it there and try again"
    cloud = pickle.loads(pickle.dumps(InCloudError.at(Path("a.mp3"))))
    assert worded(cloud).endswith("or tag again with “Download the tracks” ticked")


def test_a_title_that_reads_like_a_remedy_is_left_alone():
    error = UsageError(Message("retag it --any-tempo.mp3: ", Remedy.RETAG_FILE))
    assert worded(error) == "retag it --any-tempo.mp3: tag it again"


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("it changed; run tagger again", "it changed; try again"),
        ("busy; run tagger again once that has finished", "busy; try again once that has finished"),
        ("not yours; run tagger as its owner", "not yours; log in as its owner and try again"),
        (
            "refused; add python under Full Disk Access, then run `tagger service install` again",
            "refused; add python under Full Disk Access, then switch “Watch my folders” off and on",
        ),
        (
            "it is cut short; finish the download, or tag it as it is with `tagger retag --force`",
            "it is cut short; finish the download, or replace it with a complete copy",
        ),
        ("it is empty; replace it with a good copy", "it is empty; replace it with a good copy"),
    ],
)
def test_failures_that_a_release_stored_read_well_in_both_front_ends(stored, shown):
    reason = rows.failure(b"a.mp3", stored.encode(), 0).reason
    assert (reason, worded(reason)) == (stored, shown)


def test_a_note_that_a_release_stored_reads_well_and_is_stored_alike():
    stored = '{"key overwritten": "exports use Am, which `tagger retag --reclaim-keys` puts back"}'
    (note,) = notes.loads(stored)
    assert worded(note.text).endswith("comes back if you tag again with “Reclaim keys” ticked")
    assert notes.dumps([note]) == stored
