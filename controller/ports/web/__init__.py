"""The read-only HTTP port: the page, /metrics and /healthz."""
