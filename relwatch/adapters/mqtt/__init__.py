"""MQTT: the durable subscriber and the publisher of retained results."""
