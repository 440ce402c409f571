format_version: 1
code: healthy
arm: right
simulated: true
emg_unit: V
elbow:
  loaded:
    biceps: {mean: 0.0001553223543091288, deviation: 1.7674843142715233e-05}
    triceps: {mean: 2.0606984057200264e-05, deviation: 2.1203206534067652e-06}
  unloaded:
    biceps: {mean: 7.610466097093471e-05, deviation: 7.139405232480407e-06}
    triceps: {mean: 1.0663498548691673e-05, deviation: 1.091200884417621e-06}
