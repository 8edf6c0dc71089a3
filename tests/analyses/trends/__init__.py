EXAMPLE = {"dataset": "crashes", "replicates": 999}
"""A small run for tests/analyses/test_contract.py, by the names that Python and SQL share."""
