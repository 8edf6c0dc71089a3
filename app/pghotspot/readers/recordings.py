"""A recording of speech as samples, by way of the FFmpeg that PyAV carries."""

from collections.abc import Generator
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from pghotspot import limits
from pghotspot.errors import InputError

RATE = 16_000
"""Samples a second, as Whisper takes them."""

# FFmpeg also reads playlists, and would open the files and addresses that they name.
CONTAINERS = "wav,w64,mp3,mov,ogg,flac,matroska,aac,aiff,caf,amr,asf"
FORMATS = "Give a WAV, MP3, M4A, Ogg, FLAC or WebM file."


def read_recording(path: Path) -> NDArray[np.float32]:
    """Return the first sound track of a file in mono, at `RATE`. Its content decides how it is read."""
    blocks, length = [np.empty(0, np.float32)], 0
    try:
        with closing(_blocks(path)) as decoded:
            for block in decoded:
                length += len(block)
                limits.check_recording(length / RATE)  # a browser's recording does not state its length
                blocks.append(block)
    except av.FFmpegError as error:
        raise InputError("The recording is damaged, or is not sound.", FORMATS) from error
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.", FORMATS) from error
    return np.nan_to_num(np.concatenate(blocks))


def _blocks(path: Path) -> Generator[NDArray[Any], None, None]:
    resampler = av.AudioResampler("flt", "mono", RATE)
    with (
        path.open("rb") as file,
        av.open(file, "r", options={"format_whitelist": CONTAINERS}, metadata_errors="ignore") as container,
    ):
        if not container.streams.audio:
            raise InputError("The recording has no sound track.", FORMATS)
        for frame in chain(container.decode(audio=0), [None]):  # None empties the resampler
            yield from (each.to_ndarray()[0] for each in resampler.resample(frame))
