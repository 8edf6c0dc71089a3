"""Trends in the plain words of a report."""

from pghotspot.analyses.declaration import Row, Story
from pghotspot.analyses.trends import account


def story(run: Row, rows: list[Row]) -> Story:
    found, noun = run["summary"], run["noun"]
    first, last, headline = found["periods"][0]["name"], found["periods"][-1]["name"], account.headline(found)
    answer = [f"From {first} to {last}, {headline}."]
    for patterns, words in (
        (("new", "intensifying"), "Getting worse"),
        (("former", "diminishing"), "Getting better"),
    ):
        if names := [row["name"] for row in rows if row["pattern"] in patterns]:
            answer.append(f"{words}: {'; '.join(names[:5])}{'; and others' * (len(names) > 5)}.")
    answer += filter(None, [account.whole_trend(found, noun.many), account.incomplete(found)])
    return Story(
        f"Where {noun.many} are rising, and where they are falling",
        answer,
        [
            *(
                f"{name.capitalize()}: {text[0].lower()}{text[1:]}."
                for name, text in account.MEANINGS.items()
                if found["places"][name]
            ),
            f"The {noun.many} a year are those of a place with its neighbours, before and after any change. "
            "By chance is what as much street would have on average. The slope is the usual change from "
            "one year to the next. The smaller q is, the surer the pattern.",
        ],
        [
            f"The streets were cut into {found['network_sites']:,} junctions and stretches, and each was "
            f"taken with its neighbours within {run['parameters']['distance']:g} m. For each "
            f"{found['period']}, its {noun.many} were compared with what chance would give (the Gi* test of "
            "Getis and Ord).",
            f"A place has changed only if its share of all the {noun.many} has drifted (the Mann-Kendall "
            "test) or stepped by more than chance would give. So the seasons, and whatever changes "
            f"everywhere alike, make no pattern. If {noun.many} fell at random, a report such as this would "
            f"name any place at most {1 - run['parameters']['significance']:.0%} of the time.",
        ],
    )
