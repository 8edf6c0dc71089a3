EXAMPLE = {"dataset": "crashes", "distance": 0, "replicates": 99, "significance": 0.5}
"""A small run for tests/analyses/test_contract.py, by the names that Python and SQL share."""
