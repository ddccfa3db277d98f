"""The app's page in real Chromium, and an ear on what it sends to the speakers."""

import subprocess
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from scipy.signal import correlate

import map_support
from support import require

RATE = 44100
LAPTOP = {"width": 1366, "height": 768}

# Whatever is connected to the speakers also feeds an analyser, which holds the last 0.74 s.
_TAP = """{
    const connect = AudioNode.prototype.connect;
    AudioNode.prototype.connect = function (target) {
        if (target instanceof AudioDestinationNode) {
            window.tap ??= new AnalyserNode(this.context, {fftSize: 32768});
            connect.call(this, window.tap);
        }
        return connect.call(this, target);
    };
}"""
_RECORD = """async () => {
    const sounding = () => document.querySelector(".playing .toggle:not([aria-busy])");
    const rest = () => new Promise(wake => setTimeout(wake, 20));
    for (let n = 0; n < 3000 && !sounding(); n++) await rest();
    const until = tap.context.currentTime + 1;
    while (tap.context.currentTime < until) await rest();
    const samples = new Float32Array(tap.fftSize);
    tap.getFloatTimeDomainData(samples);
    return samples.join();
}"""


@contextmanager
def tabs(browser):
    """Yield a function that opens an address in a new tab.

    A script error, a message in the console or a request to another host fails the test. Only
    refusals by the app's own server may be logged, as the browser does for any status of 400 up.
    """
    context = browser.new_context(viewport=LAPTOP)
    context.set_default_timeout(1000 * map_support.PATIENCE_SECONDS)
    context.add_init_script(_TAP)
    problems = []

    def note_message(message):
        refused = "status of 4" in message.text and "/api/" in message.location["url"]
        if not refused and "getImageData" not in message.text:  # Only the tests read pixels.
            problems.append(message.text)

    def note_request(request):
        if not request.url.startswith("http://127.0.0.1:"):
            problems.append(request.url)

    def visit(url):
        page = context.new_page()
        page.on("pageerror", problems.append)
        page.on("console", note_message)
        page.on("request", note_request)
        page.goto(url)
        return page

    visit.problems = problems
    try:
        yield visit
        assert not problems, problems
    finally:
        context.close()


def open_view(page, name):
    page.locator("nav").get_by_role("link", name=name).click()


def titles(page):
    """The locator of the titles in the table's rows."""
    return page.locator("#table-body .title-cell")


def seek(page, share):
    """Click the waveform at a share of the track's length."""
    slider = page.locator("#overview input")
    box = slider.bounding_box()
    slider.click(position={"x": share * box["width"], "y": box["height"] - 8})


def recorded(page):
    """Return what the speakers get, once a player has been sounding for a second."""
    return np.array(page.evaluate(_RECORD).split(","), float)


class Heard(NamedTuple):
    start: float
    """Where in the file the recording begins, in seconds."""
    rest: np.ndarray
    """The recording without the file's sound."""
    likeness: float
    """The share of the recording's energy that is the file's."""


def heard(page, path):
    """Find a recording of the page in a file, as the ffmpeg program decodes it."""
    require("ffmpeg")
    sound = recorded(page)
    command = [
        "ffmpeg",
        "-v",
        "error",
        "-i",
        path,
        "-ac",
        "1",
        "-ar",
        str(RATE),
        "-f",
        "f32le",
        "-",
    ]
    track = np.frombuffer(subprocess.check_output(command), np.float32).astype(float)
    sums = np.concatenate([[0], np.cumsum(track**2)])
    energies = sums[len(sound) :] - sums[: -len(sound)] + 1e-9
    products = correlate(track, sound, "valid")
    at = int(np.argmax(products / np.sqrt(energies)))
    rest = sound - products[at] / energies[at] * track[at : at + len(sound)]
    return Heard(at / RATE, rest, 1 - (rest @ rest) / (sound @ sound))


def strongest_pitches(samples, count):
    """Return the strongest peaks of the spectrum as MIDI notes with fractions, lowest first."""
    size = 16 * len(samples)
    spectrum = np.abs(np.fft.rfft(samples * np.hanning(len(samples)), size))
    peaks = 1 + np.flatnonzero((spectrum[1:-1] > spectrum[:-2]) & (spectrum[1:-1] > spectrum[2:]))
    hertz = np.sort(peaks[np.argsort(spectrum[peaks])[-count:]]) * RATE / size
    return 69 + 12 * np.log2(hertz / 440)


def assert_chord_sounds(page, path, pitch_classes, cents, tolerance):
    """Listen for a chord over the track, at a tuning, to within ``tolerance`` semitones.

    A chord that fits the music can be mistaken for it, and a busy machine drops samples.
    So it is enough that one of a few recordings has the chord alone.
    """
    found = []
    for _ in range(6):
        found.append(notes := strongest_pitches(heard(page, path).rest, 4) - cents / 100)
        in_tune = np.abs(notes - notes.round()).max() <= tolerance
        if in_tune and set(notes.round() % 12) == set(pitch_classes):
            return
    raise AssertionError(f"wanted {pitch_classes}, and heard {found}")


def first_click(found):
    """Return the time in the track at which a click begins, after at least 50 ms without one."""
    loud = np.flatnonzero(np.abs(found.rest) > 0.05)
    starts = loud[np.diff(loud, prepend=0) > 0.05 * RATE]
    return found.start + starts[0] / RATE
