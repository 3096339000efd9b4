"""Outage and event logs as CSV or TSV."""
