EXAMPLE = {"dataset": "crashes", "split": "2024-05-01 00:00:00+00:00"}
"""A small run for tests/analyses/test_contract.py, by the names that Python and SQL share."""
