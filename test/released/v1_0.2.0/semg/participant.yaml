format_version: 1
code: brooke5
arm: right
simulated: true
emg_unit: V
muscles:
  biceps: {rest: 1.553460967877624e-06, mvic: 4.5378056964565624e-05, cross_talk: 0.085}
  triceps: {rest: 1.537671586608979e-06, mvic: 4.531405020693421e-05, cross_talk: 0.087}
  deltoid_anterior: {rest: 1.5719382784643213e-06, mvic: 4.866077583648715e-05, cross_talk: 0.083}
  deltoid_posterior: {rest: 1.5595136018792538e-06, mvic: 4.6035561355952156e-05, cross_talk: 0.074}
lines:
  home: [0.0, 0.0]
  ends:
  - [-0.2, 0.0]
  - [-0.141421, 0.141421]
  - [0.0, 0.2]
  - [0.141421, 0.141421]
  - [0.2, 0.0]
