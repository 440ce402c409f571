# Every calibration and one repetition per mode, without training: a first visit, or a rehearsal.
format_version: 1
steps:
  - calibrate: table
  - calibrate: payload
  - calibrate: tare
  - calibrate: muscles
  - calibrate: range
  - calibrate: strength
  - {calibrate: stiffness, rows: 6, speed: 0.06}
  - {trace: semg, repetitions: 1}
  - {trace: fnc, repetitions: 1}
  - {trace: fsc, repetitions: 1}
  - questions:
      - Which interface do you prefer, all in all?
