"""What a method must provide to be a run. service/runs.py gives it the rest of its life."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

from pghotspot.engine.graph import Floats
from pghotspot.engine.threads import Pace
from pghotspot.store.bulk import Column
from pghotspot.store.connection import Connection, Row

Simulated = Mapping[int, Floats]
"""For each part that was wanted, a row for each replicate."""

WHOLE = -1
"""The one part of a method that has no others."""


class Results(NamedTuple):
    tables: Mapping[
        str, Mapping[str, Column]
    ]  # of hotspot_data, less their run_id; the first column has a length
    summary: dict[str, Any]


class Computation(ABC):
    """Each job of a queued run makes one anew, so what it does must follow from the run's row alone."""

    def __init__(self, connection: Connection, run: Row, pace: Pace) -> None:
        self.connection, self.run, self.given = connection, run, run["parameters"]
        self.warnings: list[str] = []
        self.prepare(pace)

    @abstractmethod
    def prepare(self, pace: Pace) -> None:
        """Read the input, and build all that the replicates share."""

    def wanted(self, simulated: Simulated) -> list[int]:
        """The parts to simulate next, each with all the run's replicates."""
        return [WHOLE] if "replicates" in self.given and not simulated else []

    def simulate(self, part: int, numbers: range, pace: Pace) -> Floats:
        raise NotImplementedError("only a method with replicates is asked")

    @abstractmethod
    def conclude(self, simulated: Simulated, pace: Pace) -> Results: ...
