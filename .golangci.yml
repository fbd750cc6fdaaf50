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
          list-mode: lax
          files: ["**/hw/*.go", "!$test"]
          allow:
            - github.com/kvdsim/kvdsim/internal/errs
            - github.com/kvdsim/kvdsim/internal/reuse
          deny:
            - {pkg: github.com/kvdsim/kvdsim, desc: hw is the bottom layer}
        logic-knows-no-block:
          list-mode: lax
          files: ["**/internal/{mem,feed,random,reuse,errs,keys,opaque,tap,fault,defect,ethernet,board,slab,hashtable,station,wire,lambda,linecache,tagpool,pciespec}/**", "!$test"]
          allow: &below-the-blocks
            - github.com/kvdsim/kvdsim/hw
            - github.com/kvdsim/kvdsim/internal/mem
            - github.com/kvdsim/kvdsim/internal/feed
            - github.com/kvdsim/kvdsim/internal/random
            - github.com/kvdsim/kvdsim/internal/reuse
            - github.com/kvdsim/kvdsim/internal/errs
            - github.com/kvdsim/kvdsim/internal/keys
            - github.com/kvdsim/kvdsim/internal/opaque
            - github.com/kvdsim/kvdsim/internal/tap
            - github.com/kvdsim/kvdsim/internal/fault
            - github.com/kvdsim/kvdsim/internal/defect
            - github.com/kvdsim/kvdsim/internal/ethernet
            - github.com/kvdsim/kvdsim/internal/board
            - github.com/kvdsim/kvdsim/internal/slab
            - github.com/kvdsim/kvdsim/internal/hashtable
            - github.com/kvdsim/kvdsim/internal/station
            - github.com/kvdsim/kvdsim/internal/wire
            - github.com/kvdsim/kvdsim/internal/lambda
            - github.com/kvdsim/kvdsim/internal/linecache
            - github.com/kvdsim/kvdsim/internal/tagpool
            - github.com/kvdsim/kvdsim/internal/pciespec
          deny:
            - {pkg: github.com/kvdsim/kvdsim, desc: what the blocks share stands below them}
        blocks-meet-only-through-interfaces:
          list-mode: lax
          files: ["**/{nicdram,host}/*.go", "!$test"]
          allow: *below-the-blocks
          deny:
            - {pkg: github.com/kvdsim/kvdsim, desc: blocks meet only through hw.Memory and the board}
        blocks-with-parts-of-their-own:
          files: ["**/{pcie,kvproc}/**", "!**/pcie/device.go", "!$test"]
          deny:
            - {pkg: github.com/kvdsim/kvdsim/host, desc: blocks meet only through hw.Memory and the board}
            - {pkg: github.com/kvdsim/kvdsim/nicdram, desc: blocks meet only through hw.Memory and the board}
            - {pkg: github.com/kvdsim/kvdsim/pcie$, desc: blocks meet only through hw.Memory and the board}
            - {pkg: github.com/kvdsim/kvdsim/kvproc$, desc: blocks meet only through hw.Memory and the board}
            - {pkg: github.com/kvdsim/kvdsim/configs, desc: blocks meet only through hw.Memory and the board}
            - {pkg: github.com/kvdsim/kvdsim/bench, desc: blocks meet only through hw.Memory and the board}
            - {pkg: github.com/kvdsim/kvdsim/internal/server, desc: blocks meet only through hw.Memory and the board}
            - {pkg: github.com/kvdsim/kvdsim/internal/tune, desc: blocks meet only through hw.Memory and the board}
            - {pkg: github.com/kvdsim/kvdsim/internal/workload, desc: blocks meet only through hw.Memory and the board}
            - {pkg: github.com/kvdsim/kvdsim/internal/experiment, desc: blocks meet only through hw.Memory and the board}
        models-know-no-experiment:
          files: ["**/internal/{server,workload,tune,drive,rack,plug}/**", "!$test"]
          deny:
            - {pkg: github.com/kvdsim/kvdsim/configs, desc: imports point one way}
            - {pkg: github.com/kvdsim/kvdsim/bench, desc: imports point one way}
            - {pkg: github.com/kvdsim/kvdsim/internal/experiment, desc: imports point one way}
            - {pkg: github.com/kvdsim/kvdsim/internal/results, desc: imports point one way}
            - {pkg: github.com/kvdsim/kvdsim/internal/harness, desc: imports point one way}
            - {pkg: github.com/kvdsim/kvdsim/internal/runner, desc: imports point one way}
        a-run-knows-no-command:
          files: ["**/bench/*.go", "**/bench/internal/**", "**/configs/*.go", "**/internal/{experiment,results,footprint,prefill,harness,client,check,rules,bottleneck}/**", "!$test"]
          deny:
            - {pkg: github.com/kvdsim/kvdsim/bench$, desc: imports point one way}
            - {pkg: github.com/kvdsim/kvdsim/internal/runner, desc: imports point one way}
            - {pkg: github.com/kvdsim/kvdsim/internal/cli$, desc: imports point one way}
            - {pkg: github.com/kvdsim/kvdsim/internal/sweep, desc: imports point one way}
            - {pkg: github.com/kvdsim/kvdsim/internal/rtl, desc: imports point one way}
            - {pkg: github.com/kvdsim/kvdsim/internal/report, desc: imports point one way}
        published-values-stay-out-of-the-model:
          files: ["!**/internal/cli/**", "!**/internal/paper/**"]
          deny:
            - {pkg: github.com/kvdsim/kvdsim/internal/paper, desc: model code never reads a published result}
        only-hw-drives-akita:
          files: ["!**/hw/*.go", "!**/bench/peers/**", "!**/internal/probe/akita_time.go", "!$test"]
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
