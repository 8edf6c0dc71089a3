"""Spoken questions as text, through a Whisper model on this machine."""

import os
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pghotspot.errors import InputError
from pghotspot.extras import require_extra
from pghotspot.reporting import Reporter
from pghotspot.service.speech_models import CHOICES, DEFAULT_MODEL, MODEL_VARIABLE, model_folder
from pghotspot.store.database import Database

TERMS = "hotspots, crashes, junctions, corridors, cyclists, pedestrians, wards, radius"
"""The model leans towards words that it is told were said before."""

NAME_CHARACTERS = 400
"""The user's own names get this much of that prompt, which holds 223 tokens."""

CATEGORIES = 10
"""This many of each dataset's commonest categories are among those names."""

_QUIET = Reporter()
_models: dict[str, Any] = {}
_loading = threading.Lock()


def spoken_names(database: Database) -> list[str]:
    """Return the names that a question may hold: of datasets, their categories, and areas."""
    with database.connect() as connection:
        datasets, area_sets = connection.rows("mapped_datasets"), connection.rows("form_areas")
    return [
        *(dataset["name"] for dataset in datasets),
        *(category for dataset in datasets for category in (dataset["categories"] or [])[:CATEGORIES]),
        *(area for area_set in area_sets for area in area_set["ids"]),
    ]


def transcribe(audio: Path, vocabulary: Sequence[str] = (), reporter: Reporter = _QUIET) -> str:
    """Return the English that is spoken in a recording.

    `vocabulary` has names that may be said, such as those of datasets, categories and areas, with the
    likeliest first. The first call on a machine downloads the model, and tells `reporter` so.
    """
    require_extra("speech", "A spoken question", "Or type the question.")
    from faster_whisper.vad import get_speech_timestamps

    from pghotspot.readers.recordings import read_recording

    samples = read_recording(audio)
    # Whisper makes up words for silence and noise, so a detector of voices has the first say.
    if not len(samples) or not get_speech_timestamps(samples):
        raise _no_speech()
    model = _model(reporter)
    reporter.progress("Listening")
    segments, _ = model.transcribe(
        samples,
        language="en",
        initial_prompt=_prompt(vocabulary),
        temperature=0,  # no second try at random: one recording always gives the same words
        without_timestamps=True,
    )
    text = " ".join(segment.text.strip() for segment in segments)
    if not any(map(str.isalnum, text)):
        raise _no_speech()
    return text


def _no_speech() -> InputError:
    return InputError("No speech was heard in the recording.", "Check the microphone, and speak close to it.")


def _prompt(vocabulary: Sequence[str]) -> str:
    # Numbers and codes would only lead the model to hear a wrong number.
    spoken = (name.replace("_", " ") for name in vocabulary if name and not any(map(str.isdigit, name)))
    names = ", ".join(dict.fromkeys(spoken))
    if len(names) > NAME_CHARACTERS:
        names = names[:NAME_CHARACTERS].rpartition(", ")[0]
    return ", ".join(filter(None, [TERMS, names])) + "."


def _model(reporter: Reporter) -> Any:
    from faster_whisper import WhisperModel

    name = os.environ.get(MODEL_VARIABLE) or DEFAULT_MODEL
    with _loading:
        if name not in _models:
            folder = model_folder(name, reporter)
            try:
                _models[name] = WhisperModel(str(folder), device="cpu", compute_type="int8")
            except (RuntimeError, ValueError) as error:
                raise InputError(
                    f"The speech model in {folder} cannot be loaded: {error}.",
                    f"Remove that folder. {CHOICES}",
                ) from error
        return _models[name]
