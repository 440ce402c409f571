format_version: 1
entries:
- time: '2026-12-20T06:31:08+00:00'
  step: trace fnc 1
  outcome: started
  text: ''
- time: '2026-12-20T06:31:12+00:00'
  step: trace fnc 1, line 3
  outcome: done
  text: 100%
- time: '2026-12-20T06:31:13+00:00'
  step: trace fnc 1
  outcome: done
  text: Reached 100%.
answers: {}
ratings: []
