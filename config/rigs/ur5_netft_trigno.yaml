# An example to copy: a UR5, an ATI Mini45 on a Net F/T box, and a Delsys Trigno.
/**:
  ros__parameters:
    robot: ur
    ft: netft
    emg: trigno
    # Your devices' addresses.
    robot_host: ""
    ft_host: ""
    emg_host: ""
    # Measure these on your rig: the sensor as seen from the centre of the cuff.
    sensor_position: [0.0, 0.0, -0.08]
    sensor_rpy: [0.0, 0.0, 0.0]
    # Calibration SI-145-5.
    ft_force_range: 145.0
    ft_torque_range: 5.0
    mains_hz: 50
