EXAMPLE = {"dataset": "crashes", "radius": 80}
"""A small run for tests/analyses/test_contract.py, by the names that Python and SQL share."""
