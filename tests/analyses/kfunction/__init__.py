EXAMPLE = {"dataset": "crashes", "radii": [50.0, 100.0], "simulations": 30}
"""A small run for tests/analyses/test_contract.py, by the names that Python and SQL share."""
