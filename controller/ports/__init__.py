"""MQTT, HTTP and the state database."""
