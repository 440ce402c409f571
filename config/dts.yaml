# Double threshold (Meattini et al. 2020). The paper gives no gains; docs/dts.md says how these fare.
# To change a value, copy this file and give it as params:=FILE.
/**:
  ros__parameters:
    modality: compensation
    proportional_gain: 2.0
    integral_gain: 10.0
    derivative_gain: 0.1
    max_assist_force: 40.0
