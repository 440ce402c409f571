format_version: 1
code: brooke5
arm: right
simulated: true
models: {pattern: models/pattern_1.json}
