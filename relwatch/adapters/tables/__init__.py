"""Logs as tables: CSV, TSV, workbooks, JSON and JSON Lines.

`table` finds the rows of a file, `header` and `time_columns` say which column plays which role,
`cells` applies the map, and `log` turns the rows into events.
"""
