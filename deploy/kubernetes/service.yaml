apiVersion: v1
kind: Service
metadata:
  name: rdap-redirector
spec:
  selector: {app.kubernetes.io/name: rdap-redirector}
  ports:
    - {name: http, port: 80, targetPort: http}
