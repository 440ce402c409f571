# A simulated participant on the stand-in that `arm-support stand-in ur` starts.
/**:
  ros__parameters:
    robot: ur
    robot_host: 127.0.0.1
    rehearse: true
    # Where the stand-in's endpoint starts.
    task_origin: [-0.4919, -0.1333, 0.4879]
