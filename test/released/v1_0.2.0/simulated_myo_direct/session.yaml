format_version: 1
entries:
- time: '2026-12-20T06:30:54+00:00'
  step: calibrate mvc
  outcome: started
  text: ''
- time: '2026-12-20T06:31:01+00:00'
  step: calibrate mvc
  outcome: done
  text: 'Good. MVC over rest: ch1 31, ch4 30.'
- time: '2026-12-20T06:31:01+00:00'
  step: reach myo_direct 3
  outcome: started
  text: ''
- time: '2026-12-20T06:31:06+00:00'
  step: reach myo_direct 3, target 3, trial 1
  outcome: done
  text: 5.2 s
- time: '2026-12-20T06:31:07+00:00'
  step: reach myo_direct 3
  outcome: done
  text: Reached 1 of 1 targets.
answers: {}
ratings: []
