# Append to a gateway's prometheus.yml to send its metrics to a central Prometheus, which must run with
# --web.enable-remote-write-receiver. The gateway calls out, so it needs no open port.
remote_write:
  - url: https://central.example:9090/api/v1/write
    basic_auth:
      username: booster
      password_file: /etc/prometheus/central-password
    tls_config:
      ca_file: /etc/prometheus/central-ca.crt
    write_relabel_configs:
      # Only these carry `station`. Every gateway's `up` has the same labels, and they would collide.
      - source_labels: [__name__]
        regex: dutypoint_.*
        action: keep
