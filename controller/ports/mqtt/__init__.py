"""MQTT: the only way to command a station."""
