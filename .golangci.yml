version: "2"
linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - intrange
    - nilerr
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    depguard:
      rules:
        hw-stands-alone:
          files: ["**/internal/hw/*.go"]
          deny:
            - {pkg: github.com/kvdsim/kvdsim, desc: hw is the bottom layer}
        devices-know-only-hw:
          list-mode: lax
          files: ["**/internal/pcie/**", "**/internal/nicdram/**", "**/internal/host/**", "**/internal/kvproc/**", "!$test"]
          allow: [github.com/kvdsim/kvdsim/internal/hw, github.com/kvdsim/kvdsim/internal/kvproc/]
          deny:
            - {pkg: github.com/kvdsim/kvdsim, desc: device packages meet only through hw.Memory}
        models-know-no-experiment:
          files: ["**/internal/server/**", "**/internal/workload/**", "**/internal/rack/**", "!$test"]
          deny:
            - {pkg: github.com/kvdsim/kvdsim/internal/configs, desc: imports point one way}
            - {pkg: github.com/kvdsim/kvdsim/internal/bench, desc: imports point one way}
        published-values-stay-out-of-the-model:
          files: ["!**/internal/cli/**", "!**/internal/paper/**"]
          deny:
            - {pkg: github.com/kvdsim/kvdsim/internal/paper, desc: model code never reads a published result}
        only-hw-drives-akita:
          files: ["**/internal/**", "!**/internal/hw/**", "!$test"]
          deny:
            - {pkg: github.com/sarchlab/akita/v5/sim/timing, desc: use hw.Domain}
            - {pkg: github.com/sarchlab/akita/v5/monitoring, desc: it listens on every interface with no login}
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/kvdsim/kvdsim]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
