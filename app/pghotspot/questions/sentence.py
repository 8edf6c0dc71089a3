"""A question while it is read: what has been understood is replaced by a tag, such as @period."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple, NoReturn

from pghotspot.errors import InputError

TAG = r"[@]\w+"
NUMBER = r"(?:\d+(?:\.\d+)?|\.\d+|one)"
"""For a phrase: a number as `tokens_of` leaves it. `number_of` gives its value."""


class NotUnderstoodError(InputError):
    """The question has words that the reader does not know. A language model may.

    `given` has the parameters that were understood without them.
    """

    def __init__(self, message: str, hint: str, words: list[str], given: dict[str, Any]) -> None:
        super().__init__(message, hint)
        self.words, self.given = words, given


class Mention(NamedTuple):
    """What a tag stands for, and the words that said so."""

    meaning: Any
    said: str


def number_of(word: str) -> float:
    return 1.0 if word == "one" else float(word)


@cache
def phrase(pattern: str) -> re.Pattern[str]:
    """Compile a pattern that matches whole words. Each line is an alternative, and @kind is any such tag."""
    lines = "|".join(filter(None, map(str.strip, pattern.splitlines())))
    tagged = re.sub(r"@([a-z]+)", r"@\1\\d+", lines)
    return re.compile(rf"(?<!\S)(?:{tagged})(?!\S)")


class Sentence:
    """Words with single spaces between them, and notes for the user on how some were taken."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.mentions: list[Mention] = []
        self.notes: list[str] = []

    def copy(self) -> "Sentence":
        other = Sentence(self.text)
        other.mentions, other.notes = list(self.mentions), list(self.notes)
        return other

    def has(self, pattern: str) -> bool:
        return bool(pattern and phrase(pattern).search(self.text))

    def is_all(self, pattern: str) -> bool:
        """Return whether the question has no word but those that a phrase matches."""
        return not phrase(pattern).sub("", self.text).strip()

    def tag(self, kind: str, meaning: Any, words: str) -> str:
        """Return a new tag to stand for some words."""
        self.mentions.append(Mention(meaning, self.said(words)))
        return f"@{kind}{len(self.mentions) - 1}"

    def rewrite(self, pattern: str, how: str | Callable[[re.Match[str]], str]) -> None:
        """Replace each match of a phrase, as `re.sub` does."""
        if pattern:
            self.text = " ".join(phrase(pattern).sub(how, self.text).split())

    def mark(self, pattern: str, kind: str, read: Callable[[re.Match[str]], Any]) -> None:
        """Put a tag in the place of each match for which `read` gives a meaning, and not None."""

        def tagged(found: re.Match[str]) -> str:
            meaning = read(found)
            return found[0] if meaning is None else self.tag(kind, meaning, found[0])

        self.rewrite(pattern, tagged)

    def put(self, pattern: str, kind: str, meaning: Any) -> None:
        """Put a tag with this meaning in the place of each match."""
        self.mark(pattern, kind, lambda found: meaning)

    def use(self, pattern: str) -> bool:
        """Mark each match as accounted for, and return whether there was one."""
        before = self.text
        self.put(pattern, "used", True)
        return self.text != before

    def words_in(self, *patterns: str) -> list[str]:
        """Return the words of all the matches of some phrases, once for each place where they stand."""
        spans = [
            found.span() for each in filter(None, patterns) for found in phrase(each).finditer(self.text)
        ]
        words = re.finditer(r"(?<!\S)[^@\s]+", self.text)
        return [word[0] for word in words if any(start <= word.start() < end for start, end in spans)]

    def use_words(self, words: list[str]) -> None:
        """Mark words as accounted for, each as often as it is listed."""
        left = Counter(words)

        def is_listed(found: re.Match[str]) -> bool | None:
            left[found[0]] -= 1
            return left[found[0]] >= 0 or None

        self.mark(r"[^@\s]+", "used", is_listed)

    def take(self, kind: str) -> list[Any]:
        """Return the meanings of all the tags of a kind, and mark those as accounted for."""
        found = list(self.meanings(self.text, kind))
        self.use(f"@{kind}")
        return found

    def meanings(self, words: str | None, kind: str = "[a-z]+") -> Iterator[Any]:
        """Yield the meaning of each tag among some words."""
        return (self.mentions[int(each)].meaning for each in re.findall(rf"@{kind}(\d+)", words or ""))

    def meaning(self, words: str) -> Any:
        return next(self.meanings(words))

    def said(self, words: str) -> str:
        """Return some words with their tags spelled out again."""
        return re.sub(r"@[a-z]+(\d+)", lambda found: self.mentions[int(found[1])].said, words)

    def refuse(self, words: str, cause: str, hint: str) -> NoReturn:
        """End the reading, with a `cause` in which {} stands for some of the words."""
        raise InputError(cause.replace("{}", f'"{self.said(words).replace(" ,", ",")}"'), hint)
