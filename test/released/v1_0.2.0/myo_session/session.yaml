format_version: 1
entries:
- time: '2026-12-20T06:02:32+00:00'
  step: calibrate motions
  outcome: started
  text: ''
- time: '2026-12-20T06:03:10+00:00'
  step: calibrate motions
  outcome: done
  text: Good. Trained; one round gives no accuracy.
- time: '2026-12-20T06:03:10+00:00'
  step: reach myo_pattern 1,6
  outcome: started
  text: ''
- time: '2026-12-20T06:03:20+00:00'
  step: reach myo_pattern 1,6, target 1, trial 1
  outcome: done
  text: 5.8 s
- time: '2026-12-20T06:03:32+00:00'
  step: reach myo_pattern 1,6, target 6, trial 1
  outcome: done
  text: 7.6 s
- time: '2026-12-20T06:03:34+00:00'
  step: reach myo_pattern 1,6
  outcome: done
  text: Reached 2 of 2 targets.
answers: {}
ratings: []
