"""Post alerts to webhooks. That is a job of its own, so no run or load ever waits for one."""

import logging
import os
import time
from typing import TYPE_CHECKING, NamedTuple

import httpx

from pghotspot.errors import InputError
from pghotspot.readers.remote.client import PASSING
from pghotspot.store.connection import Row
from pghotspot.store.database import Database
from pghotspot.version import __version__

if TYPE_CHECKING:
    from pghotspot.analyses.shared.computation import Job

log = logging.getLogger("pghotspot")

TIMEOUT = httpx.Timeout(10)
TURN_SECONDS = 10
"""A job begins no further post after this long, so that feeds get their turn."""


class Failure(NamedTuple):
    """Why a post failed, in words that hold nothing of its address or its token."""

    cause: str
    may_pass: bool


def _post(webhook: Row, payload: Row) -> Failure | None:
    """Post some JSON once. A redirect is not followed, and the body of the answer is not read."""
    headers = {"User-Agent": f"pghotspot/{__version__}"}
    if variable := webhook["token_env"]:
        if not (token := os.environ.get(variable, "").strip()):
            return Failure(f"The variable {variable} is not set where the post is made.", True)
        headers["Authorization"] = f"Bearer {token}"
    try:
        with httpx.stream("POST", webhook["url"], json=payload, headers=headers, timeout=TIMEOUT) as answer:
            code = answer.status_code
    except (httpx.InvalidURL, httpx.LocalProtocolError, ValueError):
        return Failure("Its address or its token cannot be sent.", False)
    except httpx.HTTPError as error:
        return Failure(f"It could not be reached ({type(error).__name__}).", True)
    if httpx.codes.is_success(code):
        return None
    status = f"{code} {httpx.codes.get_reason_phrase(code)}".strip()
    return Failure(f"It answered {status}.", code in PASSING or httpx.codes.is_server_error(code))


def deliver(job: "Job", webhook_id: int) -> None:
    """Post what waits for one webhook, oldest first, until a failure makes it rest."""
    connection, began = job.connection, time.monotonic()
    while time.monotonic() - began < TURN_SECONDS and (
        waiting := connection.rows("next_delivery", webhook_id=webhook_id)
    ):
        alert_id = waiting[0]["alert_id"]
        cause, may_pass = _post(waiting[0], waiting[0]["payload"]) or (None, False)
        connection.run(
            "note_delivery", webhook_id=webhook_id, alert_id=alert_id, cause=cause, may_pass=may_pass
        )
        if cause:
            log.warning("Alert %s was not posted to its webhook: %s", alert_id, cause)


def send_trial(database: Database, name: str) -> None:
    """Post a trial message to a webhook from this process, and raise an InputError if that fails."""
    with database.connect() as connection:
        webhook = connection.row("webhook_address", name=name)
    payload = {"alert_id": None, "topic": "test", "text": f"This is a test of pghotspot's webhook {name!r}."}
    if failure := _post(webhook, payload):
        raise InputError(
            f"The webhook {name!r} failed. {failure.cause}",
            "Check its address and its token. To change them, remove it and add it again.",
        )
