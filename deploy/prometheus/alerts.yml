# The station raises its own alarms, and the first three rules pass them on. The rest are for what it
# cannot tell: that it has gone, and what shows only over hours. Test with: promtool test rules alerts.test.yml
groups:
  - name: dutypoint-alarms
    rules:
      - alert: DutypointUrgentAlarm
        expr: dutypoint_alarm_active{priority="urgent"}
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }} has the urgent alarm {{ $labels.alarm }}. Its page says what to do."
      - alert: DutypointHighAlarm
        expr: dutypoint_alarm_active{priority="high"}
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }} has the alarm {{ $labels.alarm }}. Its page says what to do."
      - alert: DutypointAlarmUnacknowledged
        expr: dutypoint_alarm_acknowledged{priority=~"medium|low"} == 0
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "Nobody has acknowledged {{ $labels.alarm }} at {{ $labels.station }} for an hour."

  - name: dutypoint-service
    rules:
      - alert: DutypointUnreachable
        expr: up{job="dutypoint"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The service at {{ $labels.instance }} is down or is not scanning."
      # Where metrics arrive by remote write, a lost gateway takes its `up` with it.
      - alert: DutypointStationSilent
        expr: group by (station) (last_over_time(dutypoint_info[7d])) unless on (station) dutypoint_info
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }} has stopped reporting."
      - alert: DutypointRestarting
        expr: resets(dutypoint_scans_total[30m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "The service at {{ $labels.station }} keeps restarting. Read its log."
      - alert: DutypointScansLate
        expr: rate(dutypoint_scans_late_total[10m]) / rate(dutypoint_scans_total[10m]) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Over 5 % of scans at {{ $labels.station }} start late. Look for other load on the gateway."
      - alert: DutypointLinkFlaky
        expr: |
          rate(dutypoint_link_failures_total[15m]) / rate(dutypoint_link_requests_total[15m]) > 0.05
            and max_over_time(dutypoint_link_up[5m]) == 1
        for: 20m
        labels: {severity: warning}
        annotations:
          summary: "Unit {{ $labels.unit }} on {{ $labels.bus }} at {{ $labels.station }} fails over 5 % of requests. Check its wiring."

  # Stored totals go back to their last save after a power cut. `increase` would take that for a reset.
  - name: dutypoint-pumps
    interval: 1m
    rules:
      - alert: DutypointPumpLeftOutOfAuto
        expr: dutypoint_pump_mode{mode!="auto"} == 1
        for: 12h
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.pump }} at {{ $labels.station }} has been in {{ $labels.mode }} for 12 hours."
      - alert: DutypointPumpOutsidePor
        expr: sum by (station, pump) (delta(dutypoint_pump_region_seconds_total{region!="por"}[1d])) > 6 * 3600
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.pump }} at {{ $labels.station }} ran outside its POR for over 6 hours of the last day."
      - alert: DutypointEnergyAvoidable
        expr: |
          sum by (station) (delta(dutypoint_station_avoidable_energy_joules_total[1d]))
            / sum by (station) (delta(dutypoint_pump_energy_joules_total[1d])) > 0.1
        for: 6h
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.station }} could have saved over a tenth of the last day's energy."
