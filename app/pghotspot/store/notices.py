"""Tell the user of the warnings that our SQL raises."""

from typing import Any

import psycopg

from pghotspot.reporting import Reporter


def pass_warnings_on(raw: psycopg.Connection[Any], reporter: Reporter) -> None:
    """Report each warning of this connection that comes with a remedy, as all of ours do."""

    def pass_on(notice: psycopg.errors.Diagnostic) -> None:
        if notice.severity_nonlocalized == "WARNING" and notice.message_hint:
            reporter.warn(f"{notice.message_primary} {notice.message_hint}")

    raw.add_notice_handler(pass_on)
