"""OPC UA, as a client that only reads. Only `settings` can be imported without asyncua."""
