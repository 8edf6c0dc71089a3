"""How well and how fast spoken questions are heard, with the names of the data as a prompt and without.

eSpeak NG speaks them, or with --piper one of Piper's voices does. PGHOTSPOT_SPEECH_MODEL names the model.
"""

import argparse
import re
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from pghotspot.service.speech import transcribe

QUESTIONS = [
    "the ten worst places for cyclists since 2022",
    "where are the hotspots of crashes at night",
    "how many fatal crashes were there in 2021",
    "show the five worst junctions for pedestrians",
    "and in 2021",
    "only at night",
    "which corridors have the most serious crashes",
    "are crashes rising or falling by quarter",
    "find hotspots within 50 metres",
    "rank the streets of Riverside ward",
    "how many burglaries were there last year",
    "the top twenty places excluding slight crashes",
    "show the density of crashes between March and June 2023",
    "is there a near repeat pattern in burglaries",
    "count the crashes by severity",
    "which places got worse since January 2020",
    "the worst five percent of streets in Cambridgeport",
    "scan for clusters of thefts in the last 90 days",
    "how well does the ranking predict 2023",
    "what about weekends in Agassiz",
]
NAMES = [
    "crashes",
    "burglaries",
    "thefts",
    "fatal",
    "serious",
    "slight",
    "Riverside",
    "Cambridgeport",
    "Agassiz",
]
SPELLINGS = {"ten": "10", "five": "5", "twenty": "20", "meters": "metres"}


def words(text: str) -> list[str]:
    """Case, punctuation and the ways of writing one word make no difference."""
    plain = text.lower().replace("%", " percent").replace("hot spot", "hotspot")
    return [SPELLINGS.get(word, word) for word in re.findall(r"\w+", plain)]


def speak(question: str, path: Path, piper_voice: Path | None) -> Path:
    said = re.sub(r"\b20(2\d)\b", r"20 \1", question) + "."  # years, as people say them
    if piper_voice:
        command = ["piper", "--model", piper_voice, "--output-file", path]
    else:
        command = ["espeak-ng", "-v", "en-us", "-s", "150", "-w", path]
    subprocess.run(command, input=said, text=True, check=True, capture_output=True)
    return path


def measure(recordings: list[Path], names: list[str]) -> None:
    errors, seconds = [], []
    for question, recording in zip(QUESTIONS, recordings, strict=True):
        start = time.perf_counter()
        heard = transcribe(recording, names)
        seconds.append(time.perf_counter() - start)
        errors.append(Levenshtein.distance(words(question), words(heard)))
        if errors[-1]:
            print(f"    {question!r} was heard as {heard!r}")
    right = 1 - sum(errors) / sum(len(words(question)) for question in QUESTIONS)
    print(f"With {len(names)} names, {right:.1%} of words and {errors.count(0)} questions were right", end="")
    print(f"; median {statistics.median(seconds):.1f} s, first {seconds[0]:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--piper", type=Path, metavar="VOICE.onnx", help="needs `piper` on the PATH")
    voice = parser.parse_args().piper
    with tempfile.TemporaryDirectory() as folder:
        spoken = [speak(each, Path(folder, f"{number}.wav"), voice) for number, each in enumerate(QUESTIONS)]
        measure(spoken, NAMES)
        measure(spoken, [])
