EXAMPLE = {"areas": "wards", "constraints": ["count >= 2"], "dissimilarity": "people"}
"""A small run for tests/analyses/test_contract.py, by the names that Python and SQL share."""
