mode: myo_pattern
countdown: 0
steps:
  - {calibrate: motions, repetitions: 1}
  - {reach: myo_pattern, trials: 1, dropped: 0, targets: [1, 6]}
