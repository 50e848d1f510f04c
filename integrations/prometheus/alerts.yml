groups:
  - name: pawl
    rules:
      - alert: PawlGone
        expr: max_over_time(pawl_build_info[1d]) unless on (job, instance) pawl_build_info
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Pawl at {{ $labels.instance }} no longer answers."
      - alert: PawlEngineDown
        expr: pawl_host_up == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Pawl at {{ $labels.instance }} cannot reach the engine of {{ $labels.host }}, so nothing is checked there."
      - alert: PawlCheckOverdue
        expr: time() - pawl_next_check_timestamp_seconds > 3600
        labels: {severity: warning}
        annotations:
          summary: "The check at {{ $labels.instance }} is more than an hour late."
      - alert: PawlChecksFailing
        expr: pawl_workloads{status="failed"} > 0
        for: 2h
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} containers at {{ $labels.instance }} cannot be checked."
      - alert: PawlUpdateFailed
        expr: increase(pawl_updates_total{outcome=~"failed|rolled-back"}[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "An update at {{ $labels.instance }} ended as {{ $labels.outcome }}. 'pawl history' says why."
      - alert: PawlApprovalWaiting
        expr: pawl_updates_waiting{for="approval"} > 0
        for: 7d
        labels: {severity: info}
        annotations:
          summary: "Updates at {{ $labels.instance }} have waited for an approval for a week."
      - alert: PawlEditRefused
        expr: pawl_config_valid == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "pawl.yml at {{ $labels.instance }} has a fault, and the next start will fail on it."
      - alert: PawlMessagesStuck
        expr: pawl_notifications_waiting > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "Messages for {{ $labels.target }} at {{ $labels.instance }} are not getting through."
