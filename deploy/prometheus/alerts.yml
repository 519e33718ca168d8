groups:
  - name: rdap-redirector
    rules:
      - alert: RdapDataNotLoaded
        expr: rdap_redirector_file_loaded == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.layer }} {{ $labels.file }} is not loaded; see last_error in /status"

      # Two days is twice the default --max-refresh. The publication date is no
      # guide, because IANA leaves some files unchanged for years.
      - alert: RdapDataStale
        expr: time() - rdap_redirector_file_last_success_timestamp_seconds > 48 * 3600
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.layer }} {{ $labels.file }} has not been confirmed by its source for two days"

      - alert: RdapDataHeldBack
        expr: rdap_redirector_file_held_back == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "the source serves an older or shrunken {{ $labels.layer }} {{ $labels.file }}, which will be accepted after 48 hours"

      # An operator who saved a mistake believes that the change is in force.
      - alert: RdapLocalFileFailing
        expr: rdap_redirector_file_failing{layer=~"override|supplement"} == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.layer }} {{ $labels.file }} cannot be reloaded; see last_error in /status"

      - alert: RdapSuspectMove
        expr: rdap_redirector_file_suspect_move == 1
        labels: {severity: warning}
        annotations:
          summary: "many entries of {{ $labels.layer }} {{ $labels.file }} moved or were lost, some fell to http, or it is older; see suspect_move in /status"

      # Under the 15 days that are left when a 45-day certificate is due for renewal.
      - alert: RdapCertificateExpiring
        expr: rdap_redirector_tls_certificate_expiry_timestamp_seconds - time() < 10 * 86400
        labels: {severity: critical}
        annotations:
          summary: the TLS certificate expires within 10 days

      - alert: RdapCertificateFailing
        expr: rdap_redirector_tls_certificate_failing == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: the TLS certificate's files cannot be used; see the log
