"""What a statement locks does not depend on how many datasets are kept."""

import pytest

pytestmark = pytest.mark.default_settings


def test_the_server_has_the_default_settings(sql):
    changed = sql("select name from pg_settings where setting <> boot_val and source = 'configuration file'")
    assert not [name for (name,) in changed if "lock" in name or "mem" in name or "wal" in name]
    assert sql.value("show max_connections") == "100"
