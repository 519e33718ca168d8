redirect-status: 307
max-age: 10m
unlisted-tlds: true
forward-param: [lang]
notices:
  - title: Conditions générales
    description: ["Queries are subject to our terms."]
    links: [{rel: terms-of-service, href: "https://rdap.example/terms"}]
extensions:
  - id: rpki1
    paths: {rpki1_roa: ip, rpki1_aspa: autnum}
    parameters: [rpki1_detail]
    versions:
      - {version: rpki1-0.1, end: "2027-06-30T00:00:00Z"}
      - {version: rpki1-1.0, default: true}
