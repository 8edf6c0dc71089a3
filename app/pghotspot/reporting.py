"""How long work tells its caller what it is doing."""

import logging

log = logging.getLogger("pghotspot")


class Reporter:
    """Shows no progress and logs what it is told. The command line puts a terminal in its place."""

    def progress(self, stage: str, share: float | None = None) -> None:
        """`share` is how much of this stage is done, where that is known."""

    def note(self, text: str) -> None:
        log.info("%s", text)

    def warn(self, text: str) -> None:
        log.warning("%s", text)


def plural(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
