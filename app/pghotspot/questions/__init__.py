"""Read a question in plain English as a request. This knows a database only by the names in its `Catalog`.

The reader accounts for every word: each becomes part of the request, or is known to change nothing. Any
other word ends the reading, so that no condition is lost. `tagging` shows the order of the steps.
"""
