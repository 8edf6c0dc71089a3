"""The `mcp` command, which offers the analyses to a user's own assistant."""

from pghotspot.cli.commands import group

commands = group("")
