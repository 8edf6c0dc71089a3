"""pghotspot alerts, and pghotspot webhook"""

from typing import Annotated

from pghotspot.cli.commands import command, group
from pghotspot.cli.options import Name, argument, option
from pghotspot.cli.terminal import Terminal

commands = group("")
app = group("Add, test, list and remove webhooks: addresses to which workers post alerts.")
MOST = 30
COLUMNS = {
    "name": "webhook",
    "topic": "topic",
    "analysis": "analysis",
    "host": "host",
    "sent": "sent:,",
    "waiting": "waiting:,",
    "failed": "given up:,",
    "due_at": "next try",
    "last_error": "error",
}
DELIVERIES = {
    "webhook": "webhook",
    "alert_id": "alert:",
    "status": "status",
    "attempts": "tries:",
    "tried_at": "last tried",
    "error": "error",
}


@command(commands.command("alerts"))
def list_alerts(
    terminal: Terminal,
    name: Annotated[str | None, argument("[ANALYSIS]", "Only those of this standing analysis.")] = None,
) -> None:
    """Show the latest alerts, such as the places that standing analyses have found newly hot."""
    from pghotspot.service.catalog import ask

    columns = {"alert_id": "alert:", "created_at": "at", "message": "message"}
    terminal.listing(
        "alerts", ask(terminal.database, "alerts", name=name, most=MOST), columns, "No alerts yet."
    )


@command(app.command("add"))
def add(
    terminal: Terminal,
    name: Name,
    address: Annotated[str, argument("ADDRESS", "Where each alert is posted, as JSON.")],
    *,
    analysis: Annotated[str | None, option("NAME", "Only the places of this standing analysis.")] = None,
    topic: Annotated[
        str, option("places|uploads", "Places that are newly hot, or uploads that wait for review.")
    ] = "places",
    token_env: Annotated[
        str | None, option("VARIABLE", "The workers' environment variable with a bearer token for it.")
    ] = None,
) -> None:
    """Have workers post each alert from now on. Only an administrator may."""
    from pghotspot.service.catalog import ask

    [made] = ask(
        terminal.database,
        "create_webhook",
        name=name,
        url=address,
        analysis=analysis,
        topic=topic,
        token_env=token_env,
    )
    terminal.result(
        made, f"Workers will post new alerts to {made['host']}. Try it with `pghotspot webhook test`."
    )


@command(app.command("test"))
def trial(terminal: Terminal, name: Name) -> None:
    """Post a trial message now, from this process."""
    from pghotspot.service.webhooks import send_trial

    send_trial(terminal.database, name)
    terminal.result({"sent": name}, f"The webhook {name!r} took the message")


@command(app.command("list"))
def list_webhooks(terminal: Terminal) -> None:
    """List the webhooks, and any failures."""
    from pghotspot.service.catalog import ask

    terminal.listing("webhooks", ask(terminal.database, "webhooks"), COLUMNS, "No webhooks yet.")


@command(app.command("log"))
def log(terminal: Terminal, name: Annotated[str | None, argument("[NAME]")] = None) -> None:
    """Show the latest deliveries."""
    from pghotspot.service.catalog import ask

    found = ask(terminal.database, "deliveries", name=name, most=MOST)
    terminal.listing("deliveries", found, DELIVERIES, "No deliveries yet.")


@command(app.command("retry"))
def retry(terminal: Terminal, name: Name) -> None:
    """Have workers post now what waits, and what was given up."""
    from pghotspot.service.catalog import ask

    ask(terminal.database, "retry_webhook", name=name)
    terminal.result({"retried": name}, f"Workers will try {name!r} again now")


@command(app.command("remove"))
def remove(terminal: Terminal, name: Name) -> None:
    """Remove a webhook. The alerts stay."""
    from pghotspot.service.catalog import ask

    ask(terminal.database, "drop_webhook", name=name)
    terminal.result({"removed": name}, f"Removed webhook {name!r}")
