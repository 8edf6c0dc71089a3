"""Writing recordings, and comparing what was heard."""

import re

import av
import numpy as np

from pghotspot.readers.recordings import RATE

QUESTION = "the ten worst places for cyclists since 2022"


def words(text):
    return " ".join(re.findall(r"\w+", text.lower())).replace("10", "ten")


def write_sound(path, samples, container="wav", codec="pcm_s16le", **options):
    """In stereo at 48 kHz, as a browser records."""
    frame = av.AudioFrame.from_ndarray(np.float32(samples)[None], "flt", "mono")
    frame.rate, frame.pts = RATE, 0
    with av.open(path, "w", container, options=options) as file:
        track = file.add_stream(codec, rate=48_000, layout="stereo")
        file.mux(track.encode(frame) + track.encode(None))
    return path
