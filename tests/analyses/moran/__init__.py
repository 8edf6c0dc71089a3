EXAMPLE = {
    "dataset": "crashes",
    "categories": ["car"],
    "distance": 100,
    "replicates": 99,
    "significance": 0.5,
}
"""A small run for tests/analyses/test_contract.py, by the names that Python and SQL share."""
