version: "2"

run:
  build-tags: [docker, kubernetes]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - durationcheck
    - errorlint
    - gocritic
    - misspell
    - modernize
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    errcheck:
      # Readers only: what is written goes through internal/atomicfile, which checks.
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
        - os.RemoveAll
        - (*os.File).Close
        - (io.Closer).Close
        - (*net/http.Server).Close
        - (io.ReadCloser).Close
        - (net.Listener).Close
        - (*archive/zip.ReadCloser).Close
        - (*rdap-redirector/resolver.Resolver).Close
        - (*debug/elf.File).Close

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
