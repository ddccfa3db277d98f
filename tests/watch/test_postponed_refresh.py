"""Cues that wait for Mixxx to quit: the watcher looks now and then, and does no work meanwhile."""

from concurrent.futures import Future
from types import SimpleNamespace

from tagger.errors import PostponedError
from tagger.library.index.index import Index
from tagger.settings.values import Settings
from tagger.watch import daemon


def test_a_postponed_refresh_runs_again_after_new_music_and_when_the_obstacle_has_gone(monkeypatch):
    world = SimpleNamespace(now=0.0, running=True, refreshes=0)
    monkeypatch.setattr(daemon, "time", SimpleNamespace(monotonic=lambda: world.now))

    def submit_within(*_):
        world.refreshes += 1
        future = Future()
        if world.running:
            future.set_exception(PostponedError(["waiting"], lambda: world.running))
        else:
            future.set_result([])
        return future

    with Index() as index:
        pool = SimpleNamespace(submit_within=submit_within)
        watcher = daemon._Daemon([], Settings(), list, index, pool)

        def refreshes_after(seconds):
            for _ in range(seconds):
                world.now += 1
                watcher._refresh_exports(world.now)
            return world.refreshes

        assert refreshes_after(1000) == 1
        watcher._changed()
        assert refreshes_after(1000) == 2
        world.running = False
        assert refreshes_after(20) == refreshes_after(1000) == 3
