version: "2"

run:
  build-tags: [node, install, soak]

linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - gocritic
    - gosec
    - misspell
    - nilerr
    - noctx
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usetesting
  settings:
    errcheck:
      check-type-assertions: true
    nolintlint:
      require-explanation: true
      require-specific: true
    staticcheck:
      dot-import-whitelist: [lakegate/test/harness]
    # A request goes one way: front door, lake, decision, store.
    depguard:
      rules:
        only-lake-opens-stores:
          files: ["!**/internal/lake/**", "!**/internal/store/**", "!**/test/**"]
          deny:
            - {pkg: lakegate/internal/store, desc: a store is reached through internal/lake alone}
            - {pkg: github.com/aws/aws-sdk-go-v2/service, desc: a store is reached through internal/lake alone}
            - {pkg: github.com/Azure/azure-sdk-for-go, desc: a store is reached through internal/lake alone}
        front-doors-only-translate:
          files: ["**/proxy/internal/**"]
          deny:
            - {pkg: lakegate/internal/access, desc: internal/lake decides}
            - {pkg: lakegate/internal/location, desc: a front door never learns where data is}
            - {pkg: lakegate/internal/state, desc: internal/lake keeps the state}
            - {pkg: lakegate/config, desc: internal/lake holds the policy}
        stores-know-no-rules:
          files: ["**/internal/store/**"]
          deny:
            - {pkg: lakegate/internal/access, desc: a store knows no rules}
            - {pkg: lakegate/internal/lake, desc: a store knows no rules}
            - {pkg: lakegate/roles, desc: a store knows no rules}
            - {pkg: lakegate/shortcuts, desc: a store knows no rules}
        the-decision-does-no-io:
          files: ["**/internal/access/*.go", "**/internal/posix/*.go", "**/roles/*.go", "**/shortcuts/*.go", "**/workspace/*.go"]
          list-mode: strict
          allow:
            - cmp
            - crypto/sha256
            - errors
            - fmt
            - maps
            - math
            - path
            - slices
            - strconv
            - strings
            - testing
            - unicode/utf8
            - github.com/google/uuid
            - lakegate/internal/location
            - lakegate/internal/posix
            - lakegate/internal/secret
            - lakegate/roles
            - lakegate/shortcuts
            - lakegate/workspace
        the-model-stands-apart:
          files: ["**/test/model/*.go"]
          deny:
            - {pkg: lakegate/, desc: the model shares no code with the product}
  exclusions:
    presets: [std-error-handling]
    rules:
      - {linters: [revive], path: _test\.go, text: dot-imports}
      # Tests use weak hashes, seeded randomness and paths of their own making on purpose.
      - {linters: [gosec], path: '(_test\.go$|^test/|/storetest/)'}
      - {linters: [errcheck], path: _test\.go, source: '\.\((Object|string)\)'}

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [lakegate]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
