/**:
  ros__parameters:
    command_timeout: 1.0
    input_timeout: 1.0
    min_input_rate: 10.0
