rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: alarms are passed on by priority, for as long as they stand
    interval: 1m
    input_series:
      - {series: 'dutypoint_alarm_active{station="a", alarm="low-level", priority="urgent"}', values: "_ _ 1 0 stale"}
      - {series: 'dutypoint_alarm_active{station="a", alarm="pump-trip:P1", priority="high"}', values: "_ _ 1 1 stale"}
      - {series: 'dutypoint_alarm_active{station="a", alarm="pump-worn:P2", priority="low"}', values: "1x4"}
    alert_rule_test:
      - {eval_time: 1m, alertname: DutypointUrgentAlarm}
      - eval_time: 3m
        alertname: DutypointUrgentAlarm
        exp_alerts:
          - exp_labels: {severity: critical, station: a, alarm: low-level, priority: urgent}
            exp_annotations: {summary: a has the urgent alarm low-level. Its page says what to do.}
      - eval_time: 2m
        alertname: DutypointHighAlarm
        exp_alerts:
          - exp_labels: {severity: warning, station: a, alarm: "pump-trip:P1", priority: high}
            exp_annotations: {summary: "a has the alarm pump-trip:P1. Its page says what to do."}
      - {eval_time: 4m, alertname: DutypointUrgentAlarm}
      - {eval_time: 4m, alertname: DutypointHighAlarm}

  - name: a lesser alarm is passed on only if nobody acknowledges it
    interval: 1m
    input_series:
      - {series: 'dutypoint_alarm_acknowledged{station="a", alarm="worn", priority="low"}', values: "0x70"}
      - {series: 'dutypoint_alarm_acknowledged{station="b", alarm="worn", priority="low"}', values: "0x30 1x40"}
    alert_rule_test:
      - {eval_time: 59m, alertname: DutypointAlarmUnacknowledged}
      - eval_time: 61m
        alertname: DutypointAlarmUnacknowledged
        exp_alerts:
          - exp_labels: {severity: info, station: a, alarm: worn, priority: low}
            exp_annotations: {summary: Nobody has acknowledged worn at a for an hour.}

  - name: one missed scrape is forgiven, and a lasting outage is not
    interval: 1m
    input_series:
      - {series: 'up{job="dutypoint", instance="gateway:9480"}', values: "1 0 1 0 0 0"}
    alert_rule_test:
      - {eval_time: 1m, alertname: DutypointUnreachable}
      - eval_time: 5m
        alertname: DutypointUnreachable
        exp_alerts:
          - exp_labels: {severity: critical, job: dutypoint, instance: "gateway:9480"}
            exp_annotations: {summary: "The service at gateway:9480 is down or is not scanning."}

  - name: a station that stops reporting is missed, and one that is upgraded is not
    interval: 1m
    input_series:
      - {series: 'dutypoint_info{station="a", version="1"}', values: "1x5"}
      - {series: 'dutypoint_info{station="b", version="1"}', values: "1x5 stale"}
      - {series: 'dutypoint_info{station="b", version="2"}', values: "_x6 1x30"}
    alert_rule_test:
      - {eval_time: 12m, alertname: DutypointStationSilent}
      - eval_time: 20m
        alertname: DutypointStationSilent
        exp_alerts:
          - exp_labels: {severity: critical, station: a}
            exp_annotations: {summary: a has stopped reporting.}

  - name: three restarts are a pattern, and one is not
    interval: 1m
    input_series:
      - {series: 'dutypoint_scans_total{station="a"}', values: "60 120 10 70 20 80 5 65"}
      - {series: 'dutypoint_scans_total{station="b"}', values: "60 120 10+60x5"}
    alert_rule_test:
      - eval_time: 7m
        alertname: DutypointRestarting
        exp_alerts:
          - exp_labels: {severity: warning, station: a}
            exp_annotations: {summary: The service at a keeps restarting. Read its log.}

  - name: a tenth of scans late is too many, and a sixtieth is not
    interval: 1m
    input_series:
      - {series: 'dutypoint_scans_total{station="a"}', values: "0+60x20"}
      - {series: 'dutypoint_scans_late_total{station="a"}', values: "0+6x20"}
      - {series: 'dutypoint_scans_total{station="b"}', values: "0+60x20"}
      - {series: 'dutypoint_scans_late_total{station="b"}', values: "0+1x20"}
    alert_rule_test:
      - eval_time: 20m
        alertname: DutypointScansLate
        exp_alerts:
          - exp_labels: {severity: warning, station: a}
            exp_annotations: {summary: Over 5 % of scans at a start late. Look for other load on the gateway.}

  - name: a flaky link is reported, and a dead one is left to the station's own alarm
    interval: 1m
    input_series:
      - {series: 'dutypoint_link_requests_total{station="a", bus="panel", unit="1"}', values: "0+100x30"}
      - {series: 'dutypoint_link_failures_total{station="a", bus="panel", unit="1"}', values: "0+10x30"}
      - {series: 'dutypoint_link_up{station="a", bus="panel", unit="1"}', values: "1x30"}
      - {series: 'dutypoint_link_requests_total{station="a", bus="panel", unit="2"}', values: "0+10x30"}
      - {series: 'dutypoint_link_failures_total{station="a", bus="panel", unit="2"}', values: "0+10x30"}
      - {series: 'dutypoint_link_up{station="a", bus="panel", unit="2"}', values: "0x30"}
    alert_rule_test:
      - eval_time: 30m
        alertname: DutypointLinkFlaky
        exp_alerts:
          - exp_labels: {severity: warning, station: a, bus: panel, unit: "1"}
            exp_annotations: {summary: Unit 1 on panel at a fails over 5 % of requests. Check its wiring.}

  - name: a pump left off is remembered the next day
    interval: 5m
    input_series:
      - {series: 'dutypoint_pump_mode{station="a", pump="P1", mode="off"}', values: "1x150"}
      - {series: 'dutypoint_pump_mode{station="a", pump="P2", mode="auto"}', values: "1x150"}
    alert_rule_test:
      - {eval_time: 11h, alertname: DutypointPumpLeftOutOfAuto}
      - eval_time: 12h5m
        alertname: DutypointPumpLeftOutOfAuto
        exp_alerts:
          - exp_labels: {severity: info, station: a, pump: P1, mode: "off"}
            exp_annotations: {summary: P1 at a has been in off for 12 hours.}

  - name: hours outside the POR are reported, and a total set back by a power cut is not
    interval: 5m
    input_series:
      - {series: 'dutypoint_pump_region_seconds_total{station="a", pump="P1", region="aor"}', values: "0+300x100"}
      - {series: 'dutypoint_pump_region_seconds_total{station="a", pump="P2", region="aor"}', values: "900000x50 899950x50"}
      - {series: 'dutypoint_pump_region_seconds_total{station="a", pump="P2", region="por"}', values: "0+300x100"}
    alert_rule_test:
      - {eval_time: 5h, alertname: DutypointPumpOutsidePor}
      - eval_time: 7h
        alertname: DutypointPumpOutsidePor
        exp_alerts:
          - exp_labels: {severity: info, station: a, pump: P1}
            exp_annotations: {summary: P1 at a ran outside its POR for over 6 hours of the last day.}

  - name: a fifth of the energy avoidable is reported, and a fiftieth is not
    interval: 5m
    input_series:
      - {series: 'dutypoint_pump_energy_joules_total{station="a", pump="P1"}', values: "0+100x90"}
      - {series: 'dutypoint_station_avoidable_energy_joules_total{station="a"}', values: "0+20x90"}
      - {series: 'dutypoint_pump_energy_joules_total{station="b", pump="P1"}', values: "0+100x90"}
      - {series: 'dutypoint_station_avoidable_energy_joules_total{station="b"}', values: "0+2x90"}
    alert_rule_test:
      - eval_time: 7h
        alertname: DutypointEnergyAvoidable
        exp_alerts:
          - exp_labels: {severity: info, station: a}
            exp_annotations: {summary: a could have saved over a tenth of the last day's energy.}
