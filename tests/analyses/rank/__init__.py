EXAMPLE = {"dataset": "crashes", "top": 5, "weights": "bike=2.5"}
"""A small run for tests/analyses/test_contract.py, by the names that Python and SQL share."""
