# Gives the pods a config file and an override, each from a ConfigMap:
#   kubectl patch deployment rdap-redirector --patch-file deploy/kubernetes/patches/configmaps.yaml
# The volumes are mounted whole. With subPath, the pods would never see a change.
spec:
  template:
    spec:
      containers:
        - name: rdap-redirector
          env:
            - {name: RDAP_REDIRECTOR_CONFIG, value: /etc/rdap-redirector/config/config.yaml}
            - {name: RDAP_REDIRECTOR_OVERRIDE, value: /etc/rdap-redirector/override}
          volumeMounts:
            - {name: config, mountPath: /etc/rdap-redirector/config, readOnly: true}
            - {name: override, mountPath: /etc/rdap-redirector/override, readOnly: true}
      volumes:
        - name: config
          configMap: {name: rdap-redirector-config}
        - name: override
          configMap: {name: rdap-redirector-override}
