format_version: 1
code: brooke5
arm: right
simulated: true
emg_unit: V
muscles:
  ch1: {rest: 1.5582110119258657e-06, mvic: 4.8689229858297456e-05}
  ch4: {rest: 1.548464803676283e-06, mvic: 4.612060225836888e-05}
