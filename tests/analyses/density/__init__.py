EXAMPLE = {"dataset": "crashes", "bandwidth": 100, "piece_length": 50}
"""A small run for tests/analyses/test_contract.py, by the names that Python and SQL share."""
