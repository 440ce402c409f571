# Support against gravity: the range of heights, the weight sweep, and targets at three heights.
# The arm must lie in the cuff from the step `tare` on. sEMG needs seven electrodes here.
format_version: 1
dof: 3
steps:
  - calibrate: table
  - calibrate: payload
  - calibrate: tare
  - calibrate: muscles
  - calibrate: range
  - calibrate: height
  - calibrate: weight
  - rest: 60
  - {reach: fsc, repetitions: 2, rest: 60, lines: [2, 3, 4]}
  - rest: 120
  - {reach: semg, repetitions: 2, rest: 60, lines: [2, 3, 4]}
  - rest: 120
  - {reach: fnc, repetitions: 2, rest: 60, lines: [2, 3, 4]}
  - questions:
      - Which interface do you prefer, all in all?
