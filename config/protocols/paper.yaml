# The protocol of Lobo-Prat et al. (2017), with the set-up of the rig before it. Times are in s.
# The paper gives no rest between repetitions; a minute is our choice.
format_version: 1
steps:
  # With the cuff empty.
  - calibrate: table
  - calibrate: payload
  # With the arm in the cuff.
  - calibrate: tare
  - calibrate: muscles
  - calibrate: range
  - calibrate: strength

  - {train: semg, axes: x, seconds: 900}
  - {train: semg, axes: y, seconds: 900}
  - {train: semg, seconds: 900}
  - {trace: semg, repetitions: 3, rest: 60}
  - rest: 2700

  - {train: fnc, seconds: 900}
  - {trace: fnc, repetitions: 3, rest: 60}

  - calibrate: stiffness
  - {train: fsc, seconds: 900}
  - {trace: fsc, repetitions: 3, rest: 60}

  - questions:
      - With which interface was your control the most accurate?
      - With which were you the fastest?
      - Which followed your intention best?
      - Which tired you least?
      - Which was the easiest to set up?
      - Which was the most comfortable?
      - Which do you prefer, all in all?
