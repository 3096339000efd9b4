"""Alerts: raised from results, stored, and delivered."""
