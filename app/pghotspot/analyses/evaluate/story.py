"""A before-and-after study in the plain words of a report."""

from pghotspot.analyses.declaration import Row, Story
from pghotspot.analyses.evaluate import account
from pghotspot.reporting import plural

VERDICTS = {
    "fewer": "The schemes have worked.",
    "more": "The schemes have been followed by more {many}, not fewer.",
    "unclear": "The records cannot yet tell whether the schemes have worked.",
}


def _groups(found: Row) -> list[str]:
    """Return a sentence on each column that has a few groups."""
    said: dict[str, list[str]] = {}
    for row in found["groups"]:
        doubt = ", which may be chance" * (row["verdict"] == "unclear")
        said.setdefault(row["column"], []).append(f"{row['value']}, {account.change(row['theta'])}{doubt}")
    return [f"By {column}: {'; '.join(each)}." for column, each in said.items() if len(each) <= 6]


def story(run: Row, rows: list[Row]) -> Story:
    found, noun, level = run["summary"], run["noun"], account.level_of(run)
    headline, (plain, *reasons) = account.headline(run, noun.many), account.reasons(found, noun.many)
    return Story(
        "Did the schemes work?",
        [
            VERDICTS[found["verdict"]].format(many=noun.many),
            f"The study finds {headline}.",
            f"Since opening, the {plural(found['schemes'], 'scheme')} had {noun.of(found['after'])}. With "
            f"nothing built, about {found['expected']:,.0f} would have been expected.",
            " ".join([plain.replace("built:", "built."), *reasons]),
            *_groups(found),
        ],
        [
            f"Before and after are the {noun.many} in each scheme's own two periods, which differ in length. "
            "Expected is what the after period would have had with nothing built.",
            "An effect of 0.70 means 30% fewer, and 1 means no change. The interval holds the true effect "
            f"{level} of the time. Naive is the plain comparison, which makes no allowance for luck or the "
            "trend.",
        ],
        [
            "Places are chosen for treatment because they have been bad, and a bad spell is partly bad luck, "
            "which does not last. So they improve even if nothing is done. This study allows for that by the "
            "empirical Bayes method of the Highway Safety Manual: it weighs each place's own record against "
            "that of similar places, to estimate how dangerous it really was.",
            f"The {found['untreated_sites']:,} junctions and stretches where nothing was built show how much "
            f"would have changed anyway. The study cannot see {noun.many} that moved to other streets, nor "
            "anything else that changed at the same places at the same time, such as their traffic.",
        ],
        validation=[
            account.check(found),
            *["The effect of each group of schemes, with its interval:"] * bool(found["groups"]),
            *account.group_tables(found),
        ],
    )
