"""What an analysis provides to be run. service/runs.py gives it the rest of its life."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeAlias, TypeVar

from pghotspot.analyses.declaration import Parameters
from pghotspot.engine.graph import Floats
from pghotspot.engine.threads import Pace
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database

if TYPE_CHECKING:
    from pghotspot.store.bulk import Column

P = TypeVar("P", bound=Parameters)
T = TypeVar("T")

Simulated = Mapping[int, Floats]
"""The outcome of the simulations so far: for each part that was wanted, a row for each replicate."""

WHOLE = -1
"""The number of the one part that a method simulates, where it has no others."""


class Results(NamedTuple):
    """What a run stores: its summary, and the columns of tables in hotspot_data, less their run_id."""

    tables: Mapping[str, Mapping[str, "Column"]]
    summary: dict[str, Any]


class Job(NamedTuple):
    """What a worker lends to a task. `batch_size` is in events."""

    database: Database
    connection: Connection
    threads: int | None
    batch_size: int


Task: TypeAlias = Callable[..., None]
"""A step of a queued run. It takes the Job, and then the job's stored arguments by name."""


def filled_in(value: T | None) -> T:
    """Return a parameter that a user may leave out, and that the database has given its default by now."""
    assert value is not None
    return value


class Computation(ABC, Generic[P]):
    """The arithmetic of one run: prepare its input, simulate its null model if it has one, and conclude.

    Each job of a queued run makes one anew, so all that it does must follow from the run's row. What it adds
    to `warnings` is stored with the run, and shown beside its result.
    """

    def __init__(self, connection: Connection, run: Row, parameters: P, pace: Pace) -> None:
        self.connection, self.run, self.parameters = connection, run, parameters
        self.warnings: list[str] = []
        self.prepare(pace)

    @abstractmethod
    def prepare(self, pace: Pace) -> None:
        """Read the input, and build all that the replicates share."""

    @property
    def replicates(self) -> int:
        """How often each part is simulated."""
        return int(getattr(self.parameters, "replicates", 0))

    def wanted(self, simulated: Simulated) -> list[int]:
        """Return the parts to simulate next. An empty list means that the run can conclude."""
        return [WHOLE] if self.replicates and not simulated else []

    def simulate(self, part: int, numbers: range, pace: Pace) -> Floats:
        """Return a row for each of these replicates, which must depend on the seed and its number alone."""
        raise NotImplementedError("only a method with replicates is asked")

    @abstractmethod
    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        """Work out the results, which are then stored all at once."""
