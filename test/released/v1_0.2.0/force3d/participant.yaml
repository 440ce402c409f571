format_version: 1
code: brooke5
arm: right
simulated: true
models: {force: models/force_1.json}
lines:
  home: [0.0, 0.0]
  ends:
  - [-0.2, 0.0]
  - [-0.141421, 0.141421]
  - [0.0, 0.2]
  - [0.141421, 0.141421]
  - [0.2, 0.0]
heights: {lowest: 0.0, highest: 0.2}
