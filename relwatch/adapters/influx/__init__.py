"""InfluxDB and the stores that speak its line protocol."""
