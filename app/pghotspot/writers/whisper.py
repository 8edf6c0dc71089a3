"""A Whisper model, as OpenAI publishes it, in the format of CTranslate2.

CTranslate2's own converter needs PyTorch, which is some gigabytes. This one gives the same weights their new
names with NumPy alone.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from ctranslate2.specs import WhisperSpec
from numpy.typing import NDArray
from safetensors.numpy import load_file
from tokenizers import Tokenizer

Weights = Mapping[str, NDArray[Any]]
TIME_STEP = 0.02
"""The seconds from one of Whisper's timestamp tokens to the next."""


def convert_whisper(source: Path, target: Path) -> None:
    """Write the model of the folder `source` into the folder `target`, with weights of eight bits."""
    shape, generation = (
        json.loads((source / name).read_bytes()) for name in ("config.json", "generation_config.json")
    )
    spec = WhisperSpec(
        shape["encoder_layers"],
        shape["encoder_attention_heads"],
        shape["decoder_layers"],
        shape["decoder_attention_heads"],
    )
    _set_weights(spec, load_file(source / "model.safetensors"))

    numbers = Tokenizer.from_file(str(source / "tokenizer.json")).get_vocab()
    timestamps = [f"<|{step * TIME_STEP:.2f}|>" for step in range(shape["vocab_size"] - len(numbers))]
    spec.register_vocabulary([*sorted(numbers, key=numbers.get), *timestamps])
    spec.config.suppress_ids = generation["suppress_tokens"]
    spec.config.suppress_ids_begin = generation["begin_suppress_tokens"]
    spec.config.lang_ids = sorted(generation.get("lang_to_id", {}).values())
    for name in ("tokenizer.json", "preprocessor_config.json"):
        spec.register_file(str(source / name))
    spec.validate()
    spec.optimize(quantization="int8")
    spec.save(str(target))


def _set_weights(spec: Any, weights: Weights) -> None:
    _set_linear(spec.encoder.conv1, weights, "model.encoder.conv1")
    _set_linear(spec.encoder.conv2, weights, "model.encoder.conv2")
    embeddings = weights["model.decoder.embed_tokens.weight"]
    spec.decoder.embeddings.weight = spec.decoder.projection.weight = embeddings
    for half, name in ((spec.encoder, "model.encoder"), (spec.decoder, "model.decoder")):
        half.position_encodings.encodings = weights[f"{name}.embed_positions.weight"]
        _set_norm(half.layer_norm, weights, f"{name}.layer_norm")
        for number, layer in enumerate(half.layer):
            at = f"{name}.layers.{number}"
            _set_attention(layer.self_attention, weights, f"{at}.self_attn", fused=["qkv"])
            if half is spec.decoder:
                _set_attention(layer.attention, weights, f"{at}.encoder_attn", fused=["q", "kv"])
            _set_linear(layer.ffn.linear_0, weights, f"{at}.fc1")
            _set_linear(layer.ffn.linear_1, weights, f"{at}.fc2")
            _set_norm(layer.ffn.layer_norm, weights, f"{at}.final_layer_norm")


def _set_attention(spec: Any, weights: Weights, name: str, fused: list[str]) -> None:
    """`fused` groups the projections of queries, keys and values that CTranslate2 holds as one matrix."""
    for linear, letters in zip(spec.linear[:-1], fused, strict=True):
        _set_linear(linear, weights, *(f"{name}.{letter}_proj" for letter in letters))
    _set_linear(spec.linear[-1], weights, f"{name}.out_proj")
    _set_norm(spec.layer_norm, weights, f"{name}_layer_norm")


def _set_linear(spec: Any, weights: Weights, *names: str) -> None:
    """Stack the named layers as one. That of the keys has no bias."""
    matrices = {name: weights[f"{name}.weight"] for name in names}
    spec.weight = np.concatenate(list(matrices.values()))
    spec.bias = np.concatenate(
        [weights.get(f"{name}.bias", np.zeros(len(each), each.dtype)) for name, each in matrices.items()]
    )


def _set_norm(spec: Any, weights: Weights, name: str) -> None:
    spec.gamma, spec.beta = weights[f"{name}.weight"], weights[f"{name}.bias"]
