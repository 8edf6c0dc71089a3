"""What can be checked of docker-compose.yml without an engine."""

from pathlib import Path

import yaml
from typer.testing import CliRunner

from pghotspot.cli.main import app

SERVICES = yaml.safe_load((Path(__file__).parents[1] / "docker-compose.yml").read_text())["services"]


def test_no_default_secret_and_no_port_beyond_loopback():
    secrets = [
        value
        for service in SERVICES.values()
        for name, value in service["environment"].items()
        if "PASSWORD" in name or "TOKEN" in name
    ]
    assert secrets
    # Each must be given, but for the administrator's token: an .env of an earlier release has none.
    assert [value for value in secrets if not (value.startswith("${") and ":?" in value)] == [
        "${PGHOTSPOT_ADMIN_TOKEN:-}"
    ]
    ports = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert [port.split(":")[0] for port in ports] == ["127.0.0.1"] * 2


def test_its_commands_exist_and_what_keeps_running_has_a_health_check():
    commands = [service["command"] for service in SERVICES.values() if "build" in service]
    for words in [*commands, SERVICES["worker"]["healthcheck"]["test"][2:]]:
        assert CliRunner().invoke(app, [*words, "--help"]).exit_code == 0, words
    assert [name for name, service in SERVICES.items() if "healthcheck" not in service] == ["migrate"]
