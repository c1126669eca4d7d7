version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - containedctx
    - copyloopvar
    - durationcheck
    - errorlint
    - gocritic
    - intrange
    - misspell
    - modernize
    - nilnil
    - noctx
    - nolintlint
    - revive
    - rowserrcheck
    - sqlclosecheck
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    misspell:
      ignore-rules: [mosquitto] # the broker
    nolintlint:
      require-explanation: true
      require-specific: true
    staticcheck:
      dot-import-whitelist:
        - github.com/pushpipe/pushpipe/engine/enginetest
        - github.com/pushpipe/pushpipe/engine/internal/source/sourcetest
  exclusions:
    presets: [std-error-handling]
    rules:
      - path: _test\.go
        text: dot-imports # of the shared helpers
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/pushpipe/pushpipe]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
