# Training and exercise after Castiblanco et al. (2021). The counts and the rest are our choice.
format_version: 1
mode: hand
steps:
  - calibrate: levels
  - calibrate: postures
  - rest: 180
  - exercise: 10
