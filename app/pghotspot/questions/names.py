"""Find the names of a database's streets, areas and datasets in a question."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from pghotspot.analyses.shared.asking import PLACE, ROAD, WORST
from pghotspot.questions.catalog import AreaSet, Catalog, Dataset
from pghotspot.questions.plain_words import PLAIN
from pghotspot.questions.sentence import Sentence, phrase
from pghotspot.questions.synonyms import KINDS, PADDING, TYPICAL, terms_in, terms_of
from pghotspot.questions.tokens import key_of, singular

Key = tuple[str, ...]
WAYS = {"street": "st", "road": "rd", "avenue": "ave", "boulevard": "blvd", "drive": "dr", "lane": "ln"}
LONG_WAYS = {short: word for word, short in WAYS.items()}
WAY = "|".join([*WAYS, *WAYS.values(), "highway", "hwy", "parade", "way", "bridge", "route"])
SHORT = {
    "saint": "st",
    "mount": "mt",
    "fort": "ft",
    "township": "twp",
    "district": "dist",
    "height": "hts",
    "center": "centre",
}
SHORT |= {short: word for word, short in SHORT.items()} | {
    "north": "n",
    "south": "s",
    "east": "e",
    "west": "w",
}
NOT_A_STREET = "Limit it to a named area, or ask for the worst roads and find that one among them."


def mark_names(sentence: Sentence, kind: str, known: Mapping[Key, Any]) -> None:
    """Tag each run of words whose key is known, the longest first. Commas within one do not count."""
    words, found, at = sentence.text.split(), [], 0
    keys, longest = [singular(each) for each in words], max(map(len, known), default=0)
    while at < len(words):
        ends = range(min(at + longest + 2, len(words)), at, -1) if keys[at] not in ",." else ()
        runs = ((end, tuple(each for each in keys[at:end] if each not in ",.")) for end in ends)
        end, key = next(
            ((end, key) for end, key in runs if key in known and keys[end - 1] not in ",."), (0, ())
        )
        found.append(sentence.tag(kind, known[key], " ".join(words[at:end])) if end else words[at])
        at = end or at + 1
    sentence.text = " ".join(found)


def mark_terms(sentence: Sentence, kind: str, read: Callable[[frozenset[str]], Any]) -> None:
    """Tag each run of words, the longest first, for whose terms `read` gives a meaning and not None."""
    words = sentence.text.split()
    parts, found, at = list(terms_in([singular(each) for each in words])), [], 0
    while at < len(parts):
        for end in range(min(at + 4, len(parts)), at, -1):
            if (
                meaning := read(frozenset(term for each in parts[at:end] for term in each.terms))
            ) is not None:
                break
        said = " ".join(words[parts[at].start : parts[end - 1].end])
        found.append(said if meaning is None else sentence.tag(kind, meaning, said))
        at = end
    sentence.text = " ".join(found)


def _is_telling(key: Key) -> bool:
    is_code = len(key) == 2 and key[0].isdigit() != key[1].isdigit() and min(map(len, key)) == 1
    is_code |= len(key) == 1 and len(key[0]) > 4 and key[0].isdigit() and not key[0].endswith("00")
    return is_code or any(word not in PLAIN and not word[0].isdigit() for word in key)


def _area_names(area_set: AreaSet) -> Iterable[tuple[Key, str]]:
    """Yield each way to name an area: by itself, or with the set's noun, which a number needs."""
    nouns = [key_of(area_set.name)[-size:] for size in (1, 2)]
    nouns += [("neighborhood",), ("neighbourhood",)] * (
        "neighborhood" in key_of(area_set.name) or "neighbourhood" in key_of(area_set.name)
    )
    for name, area_id in area_set.ids.items():
        key = key_of(name)
        bare = tuple(word for word in key if (word,) != nouns[0])
        # An area called Junction needs its "in", or every question on junctions would be about it.
        lead = ("in",) * bool(phrase(f"{PLACE}|{ROAD}|{WORST}").fullmatch(" ".join(key)))
        ways = [lead + key] * _is_telling(key) + [
            way for noun in nouns for way in (noun + bare, (*noun, "number", *bare))
        ]
        ways += [bare + noun for noun in (*nouns, ("area",)) if _is_telling(bare)]
        ways += [("".join(key),)] * (len(key) == 2 and _is_telling(key))
        ways += [tuple(SHORT.get(word, word) for word in way) for way in ways]
        yield from ((way, f"{area_set.name}:{area_id}") for way in ways if bare)


def mark_places(sentence: Sentence, catalog: Catalog) -> None:
    """Tag each @area, whose meaning lists what it may be as AREAS:ID. Refuse a street."""
    known: dict[Key, list[str]] = {}
    for dataset in catalog.datasets:
        words = set(sentence.text.split())
        for key in (key_of(name) for name in dataset.streets if name.partition(" ")[0].casefold() in words):
            if len(key) > 1:
                known |= {key: [], (*key[:-1], (WAYS | LONG_WAYS).get(key[-1], key[-1])): []}
    for area_set in catalog.area_sets:
        for key, area in _area_names(area_set):
            known[key] = list(dict.fromkeys([*known.get(key, ()), area]))
    mark_names(sentence, "area", known)
    for found in re.finditer(rf"@area\d+( (?:{WAY})\b)?", sentence.text):
        if found[1] or not sentence.meaning(found[0]):
            sentence.refuse(found[0], "A question cannot be limited to one street, such as {}.", NOT_A_STREET)


def mark_area_sets(sentence: Sentence, catalog: Catalog) -> None:
    """Tag each set of areas as @areas: by its whole name, or by its noun where no other set has that."""
    sentence.rewrite(r"(into(?: \S+){0,2}) (?:districts|zones|wards|beats|sectors|areas)", r"\1 groups")
    mark_names(sentence, "areas", {key_of(each.name): each.name for each in catalog.area_sets})

    def read(terms: frozenset[str]) -> str | None:
        named = [
            each.name
            for each in catalog.area_sets
            if terms <= terms_of(each.name) and terms_of(_noun(each.name)) <= terms
        ]
        return named[0] if len(named) == 1 else None

    mark_terms(sentence, "areas", read)
    if len(catalog.area_sets) == 1:
        sentence.mark(
            "(?:(?<=each )|(?<=per )|(?<=by )|(?<=every ))area", "areas", lambda m: catalog.area_sets[0].name
        )


def _noun(name: str) -> str:
    return next((word for word in reversed(key_of(name)) if word.isalpha() and word != "code"), name)


def kind_of(dataset: Dataset) -> frozenset[str]:
    """Return whether a dataset holds crashes, crimes or calls, by its name or else by its categories."""
    categories = {term for each in dataset.categories for term in terms_of(each)}
    typical = [kind for kind, terms in TYPICAL.items() if terms & categories]
    named = terms_of(dataset.name) & KINDS
    return named | ({"call"} if "ems" in named else set()) or frozenset(typical[-1:])


def mark_dataset_names(sentence: Sentence, catalog: Catalog, own: Dataset | None) -> None:
    """Tag the whole names that have several words, before any of those is taken for something else."""
    for each in catalog.datasets:
        if len(key := key_of(each.name)) > 1:
            mark_names(sentence, "events" if each is own else "dataset", {key: each.name})


def mark_datasets(sentence: Sentence, catalog: Catalog, own: Dataset | None) -> None:
    """Tag the words for the `own` dataset as @events, and those for just one of the others as @dataset."""

    def fitting(terms: frozenset[str], datasets: Iterable[Dataset]) -> list[str]:
        telling = {term for term in terms if term in KINDS or (term not in PADDING and term not in PLAIN)}
        return [
            each.name
            for each in datasets
            if terms == terms_of(each.name)
            or (telling - {"road", "street", "traffic"} and terms <= terms_of(each.name) | kind_of(each))
            or (each is own and len(terms) == 1 and terms <= KINDS and not kind_of(each) and is_free(terms))
        ]

    def is_free(terms: frozenset[str]) -> bool:
        return not any(terms <= kind_of(each) for each in catalog.datasets)

    def only(names: list[str]) -> str | None:
        return names[0] if len(names) == 1 else None

    mark_terms(sentence, "events", lambda terms: only(fitting(terms, [own] if own else [])))
    if own:  # any word of its name, even one that is part of a phrase
        named = {
            word
            for word in key_of(own.name)
            if word not in PLAIN and word not in ("road", "street", "traffic")
        }
        sentence.mark("[a-z]+", "events", lambda found: own.name if singular(found[0]) in named else None)
    if (
        own
        and "crash" in kind_of(own)
        and sentence.use("(?<!single )(?:car|auto|(?:motor )?vehicle)(?= @events)")
    ):
        sentence.notes.append("Every crash was taken for one of vehicles, as no column says which were.")
    mark_terms(sentence, "dataset", lambda terms: only(fitting(terms, catalog.datasets)))


def mark_area_columns(sentence: Sentence, area_set: AreaSet) -> None:
    """Tag each @column of a set of areas: by its whole name, or by terms that no other column has."""
    mark_names(sentence, "column", {key_of(name): name for name in area_set.columns})
    sentence.rewrite("(?:(?<=[0-9] )|(?<=more )|(?<=of ))people", "population")

    def read(terms: frozenset[str]) -> str | None:
        named = [name for name in area_set.columns if terms <= terms_of(name) | {"rate", "level", "percent"}]
        is_telling = terms - PLAIN - PADDING - {"rate", "percent", "median", "road", "km"}
        return named[0] if len(named) == 1 and is_telling else None

    mark_terms(sentence, "column", read)
