EXAMPLE = {"areas": "wards", "dataset": "crashes", "by": ["category"]}
"""A small run for tests/analyses/test_contract.py, by the names that Python and SQL share."""
