EXAMPLE = {"areas": "tracts", "y": "crashes", "x": ["people"]}
"""A small run for tests/analyses/test_contract.py, by the names that Python and SQL share."""
