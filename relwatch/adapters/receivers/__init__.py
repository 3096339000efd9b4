"""Where alerts are delivered: Alertmanager, webhooks, MQTT and Apprise."""
