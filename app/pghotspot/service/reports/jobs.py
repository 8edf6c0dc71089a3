"""Reports that workers write: on request from SQL, and after each refresh of a standing analysis."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from pghotspot.errors import HotspotError, InputError
from pghotspot.service.reports import MEDIA_TYPES, ReportOptions, check_path, report_bytes
from pghotspot.store.connection import is_passing
from pghotspot.store.database import Database

if TYPE_CHECKING:
    from pghotspot.analyses.shared.computation import Job


def check_keeping(database: Database, path: Path) -> None:
    """Refuse, before anything is made, a report that this user cannot have workers keep at this path."""
    if path.suffix.lower()[1:] not in MEDIA_TYPES:  # the folder need only exist on the workers' machine
        check_path(path)
    with database.connect() as connection:
        if not connection.value("may_write_files"):
            raise InputError(
                "Only the role hotspot_admin may have workers write to a file.",
                "Ask an administrator, or keep the report in the database with hotspot.keep_report().",
            )


def keep_report(database: Database, name: str, path: Path, options: ReportOptions) -> Path:
    """Have workers write a standing analysis's report after each refresh, and return the whole path."""
    check_keeping(database, path)
    with database.connect() as connection:
        connection.run("keep_report_file", name=name, path=str(path.absolute()), **asdict(options))
        if not connection.rows("workers"):
            database.reporter.warn("No worker is running. Start one with `pghotspot worker`.")
    if not path.absolute().parent.is_dir():
        database.reporter.warn(f"There is no folder {path.absolute().parent} here. The workers must have it.")
    return path.absolute()


def report_job(job: "Job", report_id: int) -> None:
    """Write a queued report to the database, and to its path if it has one. A failure is kept beside it."""
    from pghotspot.writers.files import whole_file

    connection = job.connection
    for asked in connection.rows("begin_report", report_id=report_id):
        ids = {"report_id": report_id, "kept_id": asked["kept_id"]}
        try:
            options = ReportOptions(**asked["options"], logo=asked["logo"])
            content = report_bytes(job.database, asked["run_id"], asked["format"], options)
            with connection.transaction():
                if (path := connection.value("report_path", **ids)) and not connection.value(
                    "has_newer_report", **ids
                ):
                    check_path(Path(path))
                    with whole_file(Path(path)) as draft:
                        draft.write_bytes(content)
                connection.run("end_report", **ids, status="done", error=None, content=content)
        except Exception as error:
            if not (is_passing(error) or connection.is_cut):
                cause = str(error) if isinstance(error, HotspotError) else f"{type(error).__name__}: {error}"
                connection.run("end_report", **ids, status="failed", error=cause, content=None)
            raise
