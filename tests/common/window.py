"""A page in any browser, used with the screen's own mouse and keyboard.

An element is named by a CSS selector, and perhaps by words in its text or label. Each action
waits until its element is ready, and until the page has had the input.
"""

import json
import subprocess
import time
from itertools import cycle
from pathlib import Path

PATIENCE_SECONDS = 120
WIDTH, HEIGHT = 1366, 860
"""The browser's window. Without its toolbars, that leaves about a laptop's 768 pixels."""
_SOMEWHERE_IN_THE_PAGE = 400, 400


class Window:
    def __init__(self, run, environment):
        self.run, self._environment = run, environment
        self.run(Path(__file__).with_suffix(".js").read_text("utf-8"))
        self._corner = self._find_corner()

    def until(self, what, look, holds=bool):
        """Return what ``look`` returns, as soon as that holds."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not holds(seen := look()):
            assert time.monotonic() < deadline, (
                f"waited for {what}, and last saw {seen!r}. Errors: {self.errors()}. "
                f"The page says:\n{self.run('return document.body.innerText')}"
            )
            time.sleep(0.05)
        return seen

    def errors(self):
        return self.run("return probe.errors")

    def texts(self, selector):
        return self._probe("texts", selector)

    def expect(self, selector, *texts):
        """Wait until the elements on show have exactly these texts."""
        self._until_equal(selector, lambda: self.texts(selector), list(texts))

    def expect_words(self, selector, words):
        self.until(f"{words} in {selector}", lambda: words in "".join(self.texts(selector)))

    def expect_sound(self, sounding=True):
        """Wait until the speakers get sound, or until they get none."""
        what = "sound" if sounding else "silence"
        self.until(what, lambda: self._probe("peak"), lambda peak: (peak > 0.01) == sounding)

    def click(self, selector, words=""):
        def hits():
            x, y = self._point_at(selector, words)
            self._aim([selector, words])
            self._xdotool("click", "--delay", 0, 1)
            self._move(x + 1, y)  # Once the page has had this move, it has had the click.
            return self.run("probe.aim = null; return probe.hit")

        self.until(f"a click on {selector} {words}", hits)

    def press(self, words):
        self.click("button", words)

    def fill(self, selector, text):
        """Type over what a box holds."""
        self.click(selector)
        self.key("ctrl+a")
        self._xdotool("type", text)
        value = f"return document.querySelector({json.dumps(selector)}).value"
        self._until_equal(selector, lambda: self.run(value), text)

    def key(self, name):
        self._xdotool("key", name)

    def choose(self, selector, words):
        """Choose from a list. A script does it, since the open list is not part of the page."""
        self.until(f"{words} in {selector}", lambda: self._probe("choose", selector, words))

    def slide(self, selector, pixels):
        """Hold the button on an element, and move it to the right, or to the left if negative."""
        x, y = self._point_at(selector)
        self._xdotool("mousedown", 1)
        for share in (0.5, 1):
            self._move(x + round(share * pixels), y)
        self._xdotool("mouseup", 1)

    def drag(self, selector, words, onto):
        """Drag the element with some words, and drop it on the one with other words."""
        end_x, end_y = self._middle(selector, onto)
        x, y = self._point_at(selector, words)
        self._xdotool("mousedown", 1)
        self._move(x + 1, y)
        self._aim([selector, onto])
        for step in (4, 8, 12):
            self._xdotool("mousemove", *self._on_screen(x + step, y))
        # A browser starts the drag, and learns that it may drop, only while the mouse moves.
        wobble = cycle(range(4))

        def times_over():
            self._xdotool("mousemove", *self._on_screen(end_x + next(wobble), end_y))
            return self.run("return probe.overs")

        self.until(f"{words} to be dragged over {onto}", times_over, lambda times: times >= 5)
        self._aim(None)
        self._xdotool("mouseup", 1)

    def _until_equal(self, what, look, wanted):
        self.until(f"{what} to be {wanted}", look, lambda seen: seen == wanted)

    def _probe(self, function, *arguments):
        return self.run(f"return probe.{function}(...{json.dumps(arguments)})")

    def _aim(self, element):
        self.run(f"Object.assign(probe, {json.dumps({'aim': element, 'hit': False, 'overs': 0})})")

    def _xdotool(self, *arguments):
        command = ["xdotool", *map(str, arguments)]
        return subprocess.check_output(command, env=self._environment, timeout=PATIENCE_SECONDS)

    def _middle(self, selector, words):
        return self.until(f"{selector} {words}", lambda: self._probe("middle", selector, words))

    def _point_at(self, selector, words=""):
        x, y = self._middle(selector, words)
        self._move(x, y)
        return x, y

    def _on_screen(self, x, y):
        return x + self._corner[0], y + self._corner[1]

    def _pointer(self):
        return self.run("return probe.pointer")

    def _move(self, x, y):
        def moved():
            if (pointer := self._pointer()) != [x, y]:
                # From a pixel away, so that there is a move even if the last one was lost.
                near, there = self._on_screen(x, y + 1), self._on_screen(x, y)
                self._xdotool("mousemove", *near, "mousemove", *there)
                pointer = self._pointer()
            return pointer

        self._until_equal("the mouse", moved, [x, y])

    def _find_corner(self):
        """Give the browser the screen and the keyboard, and return where the page begins."""
        x, y = _SOMEWHERE_IN_THE_PAGE
        steps = cycle(range(50))

        def corner():
            step = next(steps)
            self._xdotool("mousemove", x + step, y)
            time.sleep(0.05)
            pointer = self._pointer()
            return pointer and (x + step - pointer[0], y - pointer[1])

        self.until("the mouse in the page", corner)
        # There is no window manager to do this.
        browser = "search", "--onlyvisible", "--limit", 1, "--class", "chromium|firefox|minibrowser"
        self._xdotool(*browser, "windowfocus", "windowsize", WIDTH, HEIGHT)
        self.until("the page's width", lambda: self.run("return innerWidth") > WIDTH - 20)
        self.until("the keyboard in the page", lambda: self.run("return document.hasFocus()"))
        # A pointer that lags gives a wrong corner, but hardly the same one three times.
        return self.until("the page's corner", lambda: {corner() for _ in range(3)}, _is_one).pop()


def _is_one(values):
    return len(values) == 1
