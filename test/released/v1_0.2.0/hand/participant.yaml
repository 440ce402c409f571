format_version: 1
code: brooke5
arm: right
simulated: true
models: {intention: models/intention_1.json, effort: models/effort_1.json}
