"""What limits a before-and-after study."""

from pghotspot.analyses.declaration import Row
from pghotspot.reporting import plural

FEW_EXPECTED = 50
"""With fewer events expected, even a fall by a third is missed about as often as it is found."""

FEW_UNTREATED = 200
SHORT_DAYS = 360
MISFIT = 0.1


def cautions(found: Row, findings: list[Row]) -> list[str]:
    """Return the warnings of a study with this summary, given the findings that bear on its run."""
    said = []
    if found["expected"] < FEW_EXPECTED:
        what = "judge by" if found["verdict"] == "unclear" else "tell the size of the effect well"
        said.append(
            f"There are too few events to {what}: {found['expected']:,.1f} would be expected since the "
            f"openings, and it takes about {FEW_EXPECTED} to show a fall by a third. Add schemes, or wait "
            "for more records."
        )
    elif few := sum(group["expected"] < FEW_EXPECTED for group in found["groups"]):
        said.append(
            f"There are too few events to judge {plural(few, 'group')} by. Groups whose intervals overlap "
            "may well have the same effect."
        )
    if found["untreated_events"] < FEW_UNTREATED:
        said.append(
            f"The untreated sites have only {plural(found['untreated_events'], 'event')}, so the trend and "
            "the model of similar sites are rough. Load the streets and events of a wider area."
        )
    for side in ("before", "after"):
        if found[f"days_{side}"] < SHORT_DAYS:
            said.append(
                f"The usual {side} period is only {plural(found[f'days_{side}'], 'day')}. A place whose "
                "seasons are not those of the others may then seem to have changed."
            )
    for finding in findings:
        if finding["code"] == "shift":
            said.append(
                "The way in which places are recorded changes inside the study "
                f"({', '.join(finding['details']['changes'])}). That moves events on to sites or off them, "
                f"which looks like an effect. Keep to one side of it, with {finding['option']}."
            )
    trial = found["check"]
    if trial["verdict"] != "unclear" and abs(trial["theta"] - 1) > MISFIT:
        said.append(
            f"The method finds an effect of {trial['theta']:.2f} at similar sites where nothing is said to "
            "have been built, so it may be out by as much at the schemes. The intervals are the wider for "
            "that. Check for schemes that the file lacks."
        )
    return said
