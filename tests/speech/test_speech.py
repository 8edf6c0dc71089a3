import itertools
import logging
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.signal import correlate

from pghotspot import InputError
from pghotspot.readers.recordings import RATE, read_recording
from pghotspot.reporting import Reporter
from pghotspot.service import speech
from pghotspot.service.speech_models import DEFAULT_MODEL, MODEL_VARIABLE, model_folder
from tests.speech.recordings import QUESTION, words, write_sound


@pytest.mark.parametrize(
    ("container", "codec", "options"),
    [
        ("wav", "pcm_s24le", {}),
        ("mp3", "libmp3lame", {}),
        ("ipod", "aac", {}),
        ("mp4", "aac", {"movflags": "frag_keyframe+empty_moov"}),  # as Safari records
        ("webm", "libopus", {"live": "1"}),
        ("ogg", "libopus", {}),
        ("flac", "flac", {}),
    ],
)
def test_each_format_gives_the_same_sound_whatever_its_name(spoken, tmp_path, container, codec, options):
    original = read_recording(spoken)
    read = read_recording(write_sound(tmp_path / "upload", original, container, codec, **options))
    assert abs(len(read) - len(original)) < 0.1 * RATE
    assert correlate(read, original).max() > 0.95 * np.linalg.norm(read) * np.linalg.norm(original)


def test_what_is_no_spoken_question_is_refused_before_any_model_is_fetched(tmp_path, monkeypatch, spoken):
    monkeypatch.setenv(MODEL_VARIABLE, "no model")
    seconds = np.arange(3 * RATE) / RATE
    (tmp_path / "empty.wav").touch()
    (tmp_path / "text.mp3").write_text("id,x,y\n1,2,3\n")
    (tmp_path / "header.wav").write_bytes(spoken.read_bytes()[:44])
    (tmp_path / "list.wav").write_text(
        f"#EXTM3U\n#EXT-X-TARGETDURATION:5\n#EXTINF:5,\n{spoken}\n#EXT-X-ENDLIST\n"
    )
    Image.new("RGB", (8, 8)).save(tmp_path / "picture.png")
    write_sound(tmp_path / "silence.wav", 0 * seconds)
    write_sound(tmp_path / "hum.wav", 0.3 * np.sin(2 * np.pi * 120 * seconds))
    write_sound(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.05, len(seconds)))
    write_sound(tmp_path / "long.wav", np.resize(read_recording(spoken), 31 * RATE))
    for names, said in {
        "empty.wav text.mp3 list.wav picture.png": "damaged, or is not sound",
        "header.wav silence.wav hum.wav hiss.wav": "No speech was heard",
        "long.wav": "limit of 30 seconds",
        "missing.wav .": "cannot be read",
    }.items():
        for name in names.split():
            with pytest.raises(InputError, match=said):
                speech.transcribe(tmp_path / name)


def test_a_model_is_downloaded_once_and_then_works_offline(
    spoken, tmp_path, monkeypatch, caplog, no_model_loaded
):
    monkeypatch.setattr("pghotspot.service.speech_models.user_cache_path", lambda name: tmp_path / name)
    monkeypatch.setenv(MODEL_VARIABLE, "openai/whisper-tiny")
    caplog.set_level(logging.INFO, "pghotspot")
    heard = speech.transcribe(spoken)
    assert "worst places for cyclists" in heard
    assert "Downloading the speech model openai/whisper-tiny" in caplog.text
    [kept] = (tmp_path / "pghotspot" / "speech").iterdir()

    loaded = dict(speech._models)
    assert speech.transcribe(spoken) == heard
    assert speech._models == loaded

    monkeypatch.setitem(sys.modules, "huggingface_hub", None)
    for name in ("openai/whisper-tiny", str(kept)):
        assert model_folder(name, Reporter()) == kept


def test_a_question_is_heard_among_very_many_names(spoken):
    names = [
        "road_crashes",
        *map(
            "".join,
            itertools.product(
                ["North", "Old", "West", "Mill"], ["field", "gate", "bury"], ["", " Park", " Hill", " Green"]
            ),
        ),
    ]
    assert words(speech.transcribe(spoken, names)) == QUESTION


def test_a_model_that_cannot_be_had_is_named_and_nothing_is_kept(spoken, tmp_path, monkeypatch):
    monkeypatch.setattr("pghotspot.service.speech_models.user_cache_path", lambda name: tmp_path / "cache")
    for folder, file in (("published", "model.safetensors"), ("converted", "model.bin")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / file).write_bytes(b"")
    for name, said in {
        tmp_path: "neither a model's name nor a folder with a model",
        tmp_path / "published": "not a whole Whisper model",
        tmp_path / "converted": "cannot be loaded",
    }.items():
        monkeypatch.setenv(MODEL_VARIABLE, str(name))
        with pytest.raises(InputError, match=said):
            speech.transcribe(spoken)
    assert list((tmp_path / "cache" / "speech").iterdir()) == []


def test_without_a_network_the_first_use_says_so_and_queues_no_telemetry(spoken, tmp_path):
    program = f"from pghotspot.service.speech import *; transcribe(Path({str(spoken)!r}))"
    offline = {name: value for name, value in os.environ.items() if "TELEMETRY" not in name}
    offline |= {"HF_HUB_OFFLINE": "1", "XDG_CACHE_HOME": str(tmp_path), "HOME": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", program], env=offline, capture_output=True, text=True)
    assert f"InputError: The speech model {DEFAULT_MODEL} cannot be downloaded" in done.stderr
    assert not list(tmp_path.rglob(".onnxruntime"))  # where it would keep the machine's id


def test_without_the_extra_it_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "faster_whisper", None)
    with pytest.raises(InputError, match=r"extra \[speech\].*faster-whisper"):
        speech.transcribe(Path("question.wav"))


def test_a_spoken_question_is_answered(crashes, cli, spoken, tmp_path, monkeypatch):
    monkeypatch.setenv("PGHOTSPOT_HOME", str(tmp_path))
    found = cli("ask", "--audio", spoken)
    assert f"Heard: {found['question']}" in cli.said
    assert found["command"] == "pghotspot rank crashes --top 10 --from 2022-01-01 --category bike"
    assert len(found["top_sites"]) == 10
