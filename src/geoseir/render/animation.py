"""The daily maps as a GIF, written frame by frame so that memory does not grow with its length."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import GifImagePlugin, Image, ImageColor, ImageDraw, ImageFont

from geoseir.files import atomic
from geoseir.render.base_map import base_map
from geoseir.render.drawing import study_label
from geoseir.render.palettes import OBSERVED, STATES
from geoseir.render.state_map import EMPTY, StateMap
from geoseir.render.tables import Tables
from geoseir.render.words import day as written_date

PIXELS, HEADER, COLUMN, FRAME_MS = 640, 76, 158, 70
# The palette holds the map's colours, then the backdrop's, then greys for text, then one for unchanged pixels.
BACKDROP, BACKDROP_COLOURS, TEXT, TEXT_SHADES, UNCHANGED = 16, 31, 47, 16, 63


def _backdrop(states: StateMap) -> Image.Image:
    rows, columns = states.shape
    figure = Figure(figsize=((columns + 0.5) / 100, (rows + 0.5) / 100), dpi=100)
    axes, canvas = figure.add_axes((0, 0, 1, 1)), FigureCanvasAgg(figure)
    base_map(axes, states.geography)
    axes.set(xlim=states.extent[:2], ylim=states.extent[2:])
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())[:rows, :columns, :3]).quantize(BACKDROP_COLOURS)


def _palette(states: StateMap, backdrop: Image.Image) -> list[int]:
    palette, inks = np.full((UNCHANGED + 1, 3), 255.0), states.inks()
    palette[: len(inks)] = 255 * inks[:, :3]
    colours = np.reshape(backdrop.getpalette() or [], (-1, 3))[:BACKDROP_COLOURS]
    palette[BACKDROP : BACKDROP + len(colours)] = colours
    palette[TEXT:UNCHANGED] = np.linspace((255, 255, 255), ImageColor.getrgb(OBSERVED), TEXT_SHADES)
    return palette.round().astype(int).ravel().tolist()


def _frames(tables: Tables, states: StateMap, backdrop: Image.Image) -> Iterator[np.ndarray]:
    study, (rows, columns) = tables.study, states.shape
    font = ImageFont.truetype(font_manager.findfont("DejaVu Sans"), 13)
    ground, left = np.asarray(backdrop) + BACKDROP, (PIXELS + 1 - columns) // 2
    for day in sorted({*range(0, study.days, study.figures.frame_days), study.days - 1}):
        ink, counts = states.on(day)
        header = Image.new("L", (PIXELS + 1, HEADER))
        pen = ImageDraw.Draw(header)
        pen.text((8, 6), f"{study_label(tables)}, one run", 255, font)
        pen.text((8, 28), written_date(study.date_of(day)), 255, font)
        frame = np.full((HEADER + rows, PIXELS + 1), TEXT, np.uint8)
        for state, name in enumerate(states.names):
            pen.text((22 + COLUMN * state, 52), f"{counts[state]:,} {name}", 255, font)
        frame[:HEADER] += np.asarray(header) // (256 // TEXT_SHADES)
        for state in range(len(STATES)):
            frame[55:65, 8 + COLUMN * state : 18 + COLUMN * state] = state or len(STATES) + 2
        frame[HEADER:, left : left + columns] = np.where(ink == EMPTY, ground, ink)
        yield frame


def write_animation(path: Path, tables: Tables) -> None:
    states = StateMap(tables, PIXELS)
    backdrop, before = _backdrop(states), None
    palette = _palette(states, backdrop)
    with atomic(path) as temporary, temporary.open("wb") as stream:
        for frame in _frames(tables, states, backdrop):
            image = Image.fromarray(frame if before is None else np.where(frame == before, UNCHANGED, frame))
            image.putpalette(palette)
            if before is None:
                stream.writelines(GifImagePlugin.getheader(image, info={"loop": 0})[0])
            stream.writelines(GifImagePlugin.getdata(image, duration=FRAME_MS, transparency=UNCHANGED, disposal=1))
            before = frame
        stream.write(b";")
