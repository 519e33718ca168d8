rule_files: [alerts.yml]

tests:
  - name: a file that never loads fires; a slow start does not
    interval: 1m
    input_series:
      - {series: 'rdap_redirector_file_loaded{layer="iana",file="dns.json"}', values: 0x30}
      - {series: 'rdap_redirector_file_loaded{layer="iana",file="asn.json"}', values: 0x5 1x25}
    alert_rule_test:
      - {alertname: RdapDataNotLoaded, eval_time: 5m}
      - alertname: RdapDataNotLoaded
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical, layer: iana, file: dns.json}
            exp_annotations: {summary: iana dns.json is not loaded; see last_error in /status}

  - name: two days with no success fires; a daily refresh does not
    interval: 4m
    input_series:
      - {series: 'rdap_redirector_file_last_success_timestamp_seconds{layer="iana",file="dns.json"}', values: 0x800}
      - {series: 'rdap_redirector_file_last_success_timestamp_seconds{layer="iana",file="asn.json"}', values: 0x359 86400x359 172800x80}
    alert_rule_test:
      - {alertname: RdapDataStale, eval_time: 47h}
      - alertname: RdapDataStale
        eval_time: 49h
        exp_alerts:
          - exp_labels: {severity: warning, layer: iana, file: dns.json}
            exp_annotations: {summary: iana dns.json has not been confirmed by its source for two days}

  - name: a lasting hold fires; a source that alternates does not
    interval: 1m
    input_series:
      - {series: 'rdap_redirector_file_held_back{layer="iana",file="dns.json"}', values: 1x120}
      - {series: 'rdap_redirector_file_held_back{layer="iana",file="asn.json"}', values: 1x40 0x10 1x70}
    alert_rule_test:
      - {alertname: RdapDataHeldBack, eval_time: 30m}
      - alertname: RdapDataHeldBack
        eval_time: 90m
        exp_alerts:
          - exp_labels: {severity: warning, layer: iana, file: dns.json}
            exp_annotations: {summary: "the source serves an older or shrunken iana dns.json, which will be accepted after 48 hours"}

  - name: a broken override fires; a short outage at IANA does not
    interval: 1m
    input_series:
      - {series: 'rdap_redirector_file_failing{layer="override",file="dns.json"}', values: 1x30}
      - {series: 'rdap_redirector_file_failing{layer="iana",file="dns.json"}', values: 1x30}
    alert_rule_test:
      - {alertname: RdapLocalFileFailing, eval_time: 5m}
      - alertname: RdapLocalFileFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, layer: override, file: dns.json}
            exp_annotations: {summary: override dns.json cannot be reloaded; see last_error in /status}

  - name: a suspect move fires at once
    interval: 1m
    input_series:
      - {series: 'rdap_redirector_file_suspect_move{layer="iana",file="dns.json"}', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: RdapSuspectMove, eval_time: 4m}
      - alertname: RdapSuspectMove
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, layer: iana, file: dns.json}
            exp_annotations: {summary: "many entries of iana dns.json moved or were lost, some fell to http, or it is older; see suspect_move in /status"}

  - name: a certificate fires ten days before its end, and when its files stay bad
    interval: 1m
    input_series:
      - {series: rdap_redirector_tls_certificate_expiry_timestamp_seconds, values: 864600x30}
      - {series: rdap_redirector_tls_certificate_failing, values: 1x30}
    alert_rule_test:
      - {alertname: RdapCertificateExpiring, eval_time: 5m}
      - {alertname: RdapCertificateFailing, eval_time: 5m}
      - alertname: RdapCertificateExpiring
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: the TLS certificate expires within 10 days}
      - alertname: RdapCertificateFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: the TLS certificate's files cannot be used; see the log}
