# The reduced session of Nizamis et al. (2023), for people who tire: half the targets.
format_version: 1
mode: myo_direct
steps:
  - {calibrate: mvc, mode: myo_direct}
  - {practise: myo_direct, seconds: 120}
  - {reach: myo_direct, targets: [1, 2]}
  - rest: 300
  - {reach: myo_direct, targets: [6, 8]}
  - rest: 300

  - {calibrate: mvc, mode: myo_pattern}
  - calibrate: motions
  - {practise: myo_pattern, seconds: 120}
  - {reach: myo_pattern, targets: [1, 2]}
  - rest: 300
  - {reach: myo_pattern, targets: [6, 8]}
