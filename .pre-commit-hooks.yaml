- id: gatemap-check
  name: Check gate files and platforms
  description: Fails on an error or a warning from gatemap check.
  entry: gatemap check --strict --quiet
  language: python
  files: '(^|/)[^/]*(gates|platform)[^/]*\.json$'
  exclude: '\.schema\.json$'
