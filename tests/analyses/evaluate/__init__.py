from tests import towns

BUILT = towns.placed(["POINT (200 200)", "LINESTRING (500 300, 700 300)"], opened=["2024-04-01", "2024-03"])
EXAMPLE = {"dataset": "crashes", "sites": BUILT.to_crs(4326).to_json(), "building_days": 7}
"""A small run for tests/analyses/test_contract.py, by the names that Python and SQL share."""
