version: "2"
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, gocritic, intrange, misspell, nilerr, revive, unconvert, unparam, usetesting]
  settings:
    misspell:
      ignore-rules: [stabilisable, unstabilisable]
    staticcheck:
      dot-import-whitelist: [github.com/lqrfit/lqrfit/internal/testkit]
    revive:
      enable-default-rules: true
      rules:
        - name: dot-imports
          arguments: [{allowedPackages: [github.com/lqrfit/lqrfit/internal/testkit]}]
  exclusions:
    rules:
      # It sees the pointer checks that cgo generates.
      - {path: native\.go, linters: [gocritic], text: dupSubExpr}
      # The table of backends fixes these signatures.
      - {path: fit/internal/backend/, linters: [unparam]}
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
