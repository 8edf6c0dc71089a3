"""Have a language model fill in the request, at an OpenAI-compatible endpoint that the user names.

It is sent the question, the last request, and the names that `prompt` lists. What it returns is checked as
any request is, and held against what our own reader made of the question.
"""

import json
import os
import re
from dataclasses import dataclass
from typing import Any

from pghotspot.analyses.declaration import Row
from pghotspot.analyses.shared.wording import series
from pghotspot.errors import InputError
from pghotspot.questions import prompt
from pghotspot.questions.catalog import Catalog
from pghotspot.questions.checks import checked
from pghotspot.questions.plain_words import MEANINGFUL
from pghotspot.questions.reader import Understanding
from pghotspot.questions.request import KEYS, Request
from pghotspot.questions.sentence import NotUnderstoodError
from pghotspot.questions.synonyms import synonyms
from pghotspot.questions.tokens import key_of

URL_VARIABLE, NAME_VARIABLE, KEY_VARIABLE = "PGHOTSPOT_MODEL_URL", "PGHOTSPOT_MODEL", "PGHOTSPOT_MODEL_KEY"
SECONDS, MOST_TOKENS = 180, 300
FILTERS = ("start", "end", "categories", "where", "within")
REPHRASE = f"Put it another way, or unset {URL_VARIABLE} to see what our own reader lacks."


@dataclass(frozen=True)
class LanguageModel:
    """A model, by its name at an endpoint such as http://localhost:11434/v1."""

    url: str
    name: str

    @classmethod
    def named(cls) -> "LanguageModel | None":
        """Return the model that the environment names, if it names one."""
        url, name = os.environ.get(URL_VARIABLE), os.environ.get(NAME_VARIABLE)
        if bool(url) != bool(name):
            raise InputError(
                f"A language model needs both {URL_VARIABLE} and {NAME_VARIABLE}.", "Set both, or neither."
            )
        return cls(url, name) if url and name else None

    def reply(self, question: str, catalog: Catalog, last: Request | None) -> Row:
        """Return the object with which the model answers. It is not checked."""
        import httpx

        from pghotspot.readers.remote.client import check_address

        address = check_address(self.url.rstrip("/").removesuffix("/chat/completions") + "/chat/completions")
        key = os.environ.get(KEY_VARIABLE, "").strip()
        body: Row = {"model": self.name, "messages": prompt.messages(question, catalog, last)}
        shaped = {"type": "json_schema", "json_schema": {"name": "request", "schema": prompt.schema(catalog)}}
        try:
            # Not every server takes a schema, nor every model a temperature.
            for more in ({"response_format": shaped, "temperature": 0, "max_tokens": MOST_TOKENS}, {}):
                response = httpx.post(
                    address,
                    json=body | more,
                    headers={"Authorization": f"Bearer {key}"} if key else {},
                    timeout=SECONDS,
                )
                if response.status_code not in (400, 422):
                    break
        except (httpx.HTTPError, UnicodeError) as error:
            raise InputError(
                f"The language model at {address.host} did not answer ({type(error).__name__}).",
                f"Check that it runs, and what {URL_VARIABLE} names.",
            ) from None
        if not response.is_success:
            raise InputError(
                f"The language model at {address.host} answered with status {response.status_code}.",
                f"Check {URL_VARIABLE}, {NAME_VARIABLE} and {KEY_VARIABLE}.",
            )
        return _object_in(response.text)

    def read(
        self, question: str, catalog: Catalog, last: Request | None, failure: NotUnderstoodError
    ) -> Understanding:
        """Return the request for a question on which our own reader had this `failure`."""
        return understanding_of(self.reply(question, catalog, last), self.name, catalog, failure)


def _object_in(text: str) -> Row:
    try:
        content = json.loads(text)["choices"][0]["message"]["content"]
        content = re.sub(r"(?s)<think>.*</think>", "", content)
        found = json.loads(content[content.index("{") : content.rindex("}") + 1])
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError("The language model did not answer with a request.", REPHRASE) from None
    return dict(found)


def _is_a_condition(words: str) -> bool:
    """Say whether some words surely choose among events, though our reader found nothing for them."""
    key = key_of(words)
    return bool(MEANINGFUL.intersection(key)) or key in synonyms() or any(word[0].isdigit() for word in key)


def understanding_of(
    reply: Row, name: str, catalog: Catalog, failure: NotUnderstoodError | None
) -> Understanding:
    """Check a model's reply. It may neither undo what our reader understood, nor pass over a condition."""
    cannot, told = (
        reply.get(prompt.CANNOT),
        {key: each for key, each in reply.items() if key != prompt.CANNOT},
    )
    if cannot or told.get("analysis") in (None, prompt.NO_ANALYSIS):
        raise failure or InputError("The language model found no request for that.", REPHRASE)
    try:
        request = checked(Request.from_json(told), catalog)
    except InputError as error:
        raise InputError(f"The language model's request cannot be used. {error.message}", REPHRASE) from None
    notes = [f"The language model {name} read this. Check that it is what you meant."]
    if failure is None:
        return Understanding(request, notes, is_by_model=True)
    own: dict[str, Any] = failure.given
    if lost := [
        KEYS[each] for each in (*FILTERS, "top", "radius") if each in own and each not in request.given
    ]:
        raise InputError(f"{failure.message} The language model left out its {series(lost)}.", failure.hint)
    if all(request.given.get(each) == own.get(each) for each in FILTERS) and failure.words:
        if any(map(_is_a_condition, failure.words)):
            raise failure
        words = series([f'"{each}"' for each in failure.words])
        notes.append(f"By its reading, {words} limits neither the events nor the streets.")
    return Understanding(request, notes, is_by_model=True)
