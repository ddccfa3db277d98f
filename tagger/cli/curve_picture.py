"""The roughness curve as a picture: one list of shapes, drawn by Pillow or written as SVG."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from tagger.cli.pair_report import dial, stopwatch
from tagger.errors import UsageError
from tagger.outputs import OutputKind
from tagger.pair.match import Match
from tagger.pair.options import WIDEST_SHIFT
from tagger.pair.shifts import SHIFTS
from tagger.text import printable

_SVG = ".svg"
_RASTER_ENDINGS = (".png", ".jpg", ".jpeg", ".webp", ".gif", ".bmp", ".tif", ".tiff", ".pdf")
_WIDTH, _HEIGHT = 1200, 640
_LEFT, _RIGHT, _TOP, _BOTTOM = 90, 1160, 140, 560
_OVERSAMPLING = 3  # Pillow does not smooth lines.
_LONGEST_NAME = 80
_JPEG_START = b"\xff\xd8\xff"  # Pillow's PDF is one JPEG.
_WHITE = 250  # After lossy compression.
_INK, _GRID, _FAINT, _CURVE = "#1c2430", "#e3e6ea", "#8b949e", "#1f6feb"
_BEST, _KEY_MATCH = "#1a7f37", "#bc4c00"
# Pillow's own font has little beyond ASCII, so the system's fonts are tried first.
_FONTS = ("DejaVuSans.ttf", "Arial Unicode.ttf", "segoeui.ttf", "Arial.ttf")
_SVG_ANCHORS = {"l": "start", "m": "middle", "r": "end"}


class _Line(NamedTuple):
    points: list[tuple[float, float]]
    colour: str
    width: int = 1


class _Text(NamedTuple):
    x: float
    baseline: float
    text: str
    anchor: str = "l"
    colour: str = _INK
    size: int = 16


def _shows_our_grid(content: bytes) -> bool:
    """Know a picture that has no receipt by its size, its white edge and the lines of its grid."""
    if content.startswith(b"%PDF") and content.count(b"/Type /Page\n") == 1:
        content = content[content.find(_JPEG_START) :]
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(content)) as image:
            if image.size != (_WIDTH, _HEIGHT):
                return False
            brightness = np.asarray(image.convert("L"))
    except (OSError, ValueError, Image.DecompressionBombError):
        return False
    columns = np.median(brightness[_TOP:_BOTTOM], axis=0)
    ticks = np.linspace(_LEFT, _RIGHT, 2 * WIDEST_SHIFT + 1).round().astype(int)
    on_ticks = np.minimum(columns[ticks - 1], columns[ticks])
    between = columns[(ticks[1:] + ticks[:-1]) // 2]
    return bool(on_ticks.max() < _WHITE <= min(np.median(between), brightness[:, :8].min()))


_PICTURE = OutputKind(_shows_our_grid, receipts=True)


def check_target(target: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a target that must not be replaced, or whose ending names no picture format."""
    _PICTURE.check(target, inputs)
    endings = (*_RASTER_ENDINGS, _SVG)
    if target.suffix.lower() not in endings:
        raise UsageError(f"{target}: its ending names no picture format; use {', '.join(endings)}")


def save_picture(match: Match, target: Path) -> None:
    """Write the curve in the format that the ending names, whole or not at all."""
    check_target(target)
    ending, shapes = target.suffix.lower(), list(_shapes(match))
    _PICTURE.write(target, _svg(shapes) if ending == _SVG else _raster(shapes, ending))


def _shapes(match: Match) -> Iterator[_Line | _Text]:
    curve = match.curve
    low, high = min(curve.raw.min(), curve.ranked.min()), max(curve.raw.max(), curve.ranked.max())
    margin = max(0.08 * (high - low), 1e-3)
    low, high = low - margin, high + margin

    def point(semitones: float, roughness: float) -> tuple[float, float]:
        x = np.interp(semitones, [-WIDEST_SHIFT, WIDEST_SHIFT], [_LEFT, _RIGHT])
        return float(x), float(np.interp(roughness, [low, high], [_BOTTOM, _TOP]))

    for row, (label, excerpt) in enumerate((("A", match.a), ("B", match.b))):
        name = printable(excerpt.track.name[:_LONGEST_NAME])
        yield _Text(
            _LEFT, 34 + 26 * row, f"{label}  {name}, from {stopwatch(excerpt.start)}", size=19
        )
    for tick in range(-WIDEST_SHIFT, WIDEST_SHIFT + 1):
        yield _Line([point(tick, low), point(tick, high)], _GRID)
        yield _Text(point(tick, low)[0], _BOTTOM + 24, f"{tick:+}" if tick else "0", "m")
    for level in np.linspace(low, high, 6).tolist():
        yield _Line([point(-WIDEST_SHIFT, level), point(WIDEST_SHIFT, level)], _GRID)
        yield _Text(_LEFT - 10, point(0, level)[1] + 5, f"{level:.3f}", "r")
    yield _Text((_LEFT + _RIGHT) / 2, _BOTTOM + 56, "Shift of B in semitones", "m")

    yield _Text(_RIGHT, 34, "roughness (lower is smoother)", "r", _CURVE)
    if not match.options.keep_trend:
        yield _Text(_RIGHT, 60, "before its trend is levelled", "r", _FAINT)
        yield _Line(list(map(point, SHIFTS, curve.raw)), _FAINT)
    yield _Line(list(map(point, SHIFTS, curve.ranked)), _CURVE, 3)

    marks = (
        ("best", match.best, _BEST),
        ("key match", match.key_match, _KEY_MATCH),
        ("no shift", match.unshifted, _INK),
    )
    # Labels lie to the right of their lines, and further left means higher, so none is crossed.
    placed = [(shift.semitones, label, shift, colour) for label, shift, colour in marks if shift]
    for row, (semitones, label, shift, colour) in enumerate(sorted(placed)):
        x, y = point(semitones, shift.roughness)
        baseline = _TOP - 46 + 19 * row
        yield _Line([(x, baseline - 13), (x, y)], colour, 2)
        text = label if label == "no shift" else f"{label}: {dial(semitones)}"
        at_edge = x > _RIGHT - 160
        yield _Text(x + (-6 if at_edge else 6), baseline, text, "r" if at_edge else "l", colour)


def _raster(shapes: list[_Line | _Text], ending: str) -> bytes:
    scale = _OVERSAMPLING
    image = Image.new("RGB", (_WIDTH * scale, _HEIGHT * scale), "white")
    draw = ImageDraw.Draw(image)
    for shape in shapes:
        if isinstance(shape, _Line):
            points = [(x * scale, y * scale) for x, y in shape.points]
            draw.line(points, shape.colour, shape.width * scale, joint="curve")
        else:
            place, font = (shape.x * scale, shape.baseline * scale), _font(shape.size * scale)
            draw.text(place, shape.text, shape.colour, font, anchor=f"{shape.anchor}s")
    encoded = io.BytesIO()
    image.reduce(scale).save(encoded, Image.registered_extensions()[ending])
    return encoded.getvalue()


@cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    for name in _FONTS:
        with suppress(OSError):
            return ImageFont.truetype(name, size)
    return ImageFont.load_default(size)


def _svg(shapes: list[_Line | _Text]) -> bytes:
    def element(shape: _Line | _Text) -> str:
        if isinstance(shape, _Line):
            points = " ".join(f"{x:.1f},{y:.1f}" for x, y in shape.points)
            pen = f'stroke="{shape.colour}" stroke-width="{shape.width}" stroke-linejoin="round"'
            return f'<polyline points="{points}" fill="none" {pen}/>'
        text = escape("".join(filter(str.isprintable, shape.text)))
        return (
            f'<text x="{shape.x:.1f}" y="{shape.baseline:.1f}" fill="{shape.colour}" '
            f'font-size="{shape.size}" text-anchor="{_SVG_ANCHORS[shape.anchor]}">{text}</text>'
        )

    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
        'font-family="sans-serif">',
        '<rect width="100%" height="100%" fill="white"/>',
        *map(element, shapes),
        "</svg>\n",
    ]
    return "\n".join(lines).encode()
