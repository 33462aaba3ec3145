"""Thousands of dots in the unit square, as one fine picture.

As markers they take a browser seconds to draw, and WebGL is missing from many office desktops.
"""

import base64
import io
from functools import lru_cache
from typing import Any

import numpy as np
from PIL import Image

from engine.numerics.compiling import Array

_PIXELS = 1200
_RADIUS = 5
_SHADES = 16


@lru_cache(16)
def _png(points: bytes, colour: str, opacity: float) -> bytes:
    pair = np.frombuffer(points).reshape(-1, 2)
    offsets = np.arange(-_RADIUS, _RADIUS + 1)
    down, across = (grid.ravel() for grid in np.meshgrid(offsets, offsets))
    cover = (_RADIUS + 0.5 - np.hypot(down, across)).clip(0, 1)
    side = _PIXELS + 2 * _RADIUS
    columns = (pair[:, 0] * _PIXELS).astype(int).clip(0, _PIXELS - 1) + _RADIUS
    rows = ((1 - pair[:, 1]) * _PIXELS).astype(int).clip(0, _PIXELS - 1) + _RADIUS
    centres = rows * side + columns
    clear = np.ones(side * side, np.float32)
    for offset, passed in zip(down * side + across, 1 - opacity * cover, strict=True):
        np.multiply.at(clear, centres + offset, np.float32(passed))
    clear *= _SHADES - 1
    shades = (_SHADES - 1 - np.rint(clear, out=clear).astype(np.uint8)).reshape(side, side)
    image = Image.fromarray(shades[_RADIUS:-_RADIUS, _RADIUS:-_RADIUS])
    image.putpalette(bytes.fromhex(colour[1:]) * _SHADES)
    buffer = io.BytesIO()
    alphas = bytes(np.linspace(0, 255, _SHADES).astype(np.uint8))
    image.save(buffer, "png", bits=4, transparency=alphas, compress_level=2)
    return buffer.getvalue()


def picture(pair: Array, colour: str, opacity: float) -> dict[str, Any]:
    """A layout image. Dots that overlap darken each other, as markers would."""
    png = _png(pair.astype(float).tobytes(), colour, opacity)
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    place = {"x": 0, "y": 1, "sizex": 1, "sizey": 1, "sizing": "stretch", "layer": "below"}
    return {"source": source, **place}
