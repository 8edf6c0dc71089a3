"""Speech that eSpeak NG makes, and the real model, which the first test on a machine downloads."""

import shutil
import subprocess

import pytest

from pghotspot.service import speech
from tests.speech.recordings import QUESTION


@pytest.fixture(scope="session")
def spoken(tmp_path_factory):
    """A WAV file of `QUESTION`."""
    if not shutil.which("espeak-ng"):
        pytest.skip("eSpeak NG is not installed")
    path = tmp_path_factory.mktemp("speech") / "question.wav"
    subprocess.run(["espeak-ng", "-v", "en-us", "-s", "150", "-w", path, QUESTION], check=True)
    return path


@pytest.fixture
def no_model_loaded(monkeypatch):
    monkeypatch.setattr(speech, "_models", {})
