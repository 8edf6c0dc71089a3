"""Finding the Whisper model: fetched and converted once, and then kept in the user's cache folder."""

import hashlib
import os
import re
from pathlib import Path

from platformdirs import user_cache_path

from pghotspot.errors import InputError
from pghotspot.reporting import Reporter
from pghotspot.scratch import scratch_folder

# ONNX Runtime and the hub's client report their use to their makers, unless told before they are imported.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")

MODEL_VARIABLE = "PGHOTSPOT_SPEECH_MODEL"
DEFAULT_MODEL = "openai/whisper-base"
CONVERTED, PUBLISHED = "model.bin", "model.safetensors"
"""The weights in the format of CTranslate2, and in that of Transformers."""

FILES = [CONVERTED, PUBLISHED, "config.json", "*_config.json", "tokenizer.json", "vocabulary.*"]
CHOICES = (
    f"Set {MODEL_VARIABLE} to a Whisper model of Hugging Face, such as {DEFAULT_MODEL}, or to its folder."
)


def model_folder(name: str, reporter: Reporter) -> Path:
    """Return a folder that CTranslate2 can load. `name` is a folder, or a model's name on Hugging Face."""
    given = Path(name).expanduser()
    if (given / CONVERTED).is_file():
        return given
    if is_local := (given / PUBLISHED).is_file():
        version = f"{given.resolve()} {(given / PUBLISHED).stat().st_mtime_ns}"
        label = hashlib.sha256(version.encode(errors="replace")).hexdigest()[:16]
    elif not given.exists() and re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", name):
        label = name.replace("/", "--")
    else:
        raise InputError(f"{name} is neither a model's name nor a folder with a model.", CHOICES)
    kept = user_cache_path("pghotspot") / "speech" / label
    if kept.is_dir():
        return kept
    try:
        kept.parent.mkdir(parents=True, exist_ok=True)
        with scratch_folder(kept.parent) as scratch:
            source = given if is_local else _downloaded(name, scratch / "downloaded", reporter)
            ready = source if (source / CONVERTED).is_file() else _converted(name, source, scratch / "ready")
            ready.rename(kept)
    except OSError as error:
        if not kept.is_dir():  # another process may have been faster
            raise InputError(
                f"The speech model cannot be kept in {kept.parent}: {error.strerror}.",
                f"Make room there, or name a converted model's folder in {MODEL_VARIABLE}.",
            ) from error
    reporter.note(f"The speech model is kept in {kept}, and needs no network from now on.")
    return kept


def _downloaded(name: str, folder: Path, reporter: Reporter) -> Path:
    from huggingface_hub import snapshot_download

    size = " (290 MB)" if name == DEFAULT_MODEL else ""
    reporter.note(f"Downloading the speech model {name}{size} from Hugging Face, once. No recording is sent.")
    try:
        snapshot_download(name, local_dir=folder, allow_patterns=FILES)
    except Exception as error:  # what the hub's client raises varies with its release and its HTTP library
        cause = (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")
        raise InputError(
            f"The speech model {name} cannot be downloaded: {cause}.", f"Check the network. {CHOICES}"
        ) from error
    return folder


def _converted(name: str, source: Path, folder: Path) -> Path:
    from pghotspot.writers.whisper import convert_whisper

    folder.mkdir()
    try:
        convert_whisper(source, folder)
    except Exception as error:  # the reader of tokenizers raises Exception itself
        if isinstance(error, OSError) and not isinstance(error, FileNotFoundError):
            raise
        raise InputError(f"{name} is not a whole Whisper model: {error!r}.", CHOICES) from error
    return folder
