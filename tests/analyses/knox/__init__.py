EXAMPLE = {"dataset": "crashes", "distances": [0.0, 100.0], "days": [3, 10], "replicates": 30}
"""A small run for tests/analyses/test_contract.py, by the names that Python and SQL share."""
