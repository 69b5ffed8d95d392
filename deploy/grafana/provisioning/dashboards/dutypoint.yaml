apiVersion: 1
providers:
  - name: Dutypoint
    folder: Dutypoint
    type: file
    allowUiUpdates: false
    options:
      path: /etc/grafana/dashboards
