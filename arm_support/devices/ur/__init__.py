"""Universal Robots through ur_rtde.

The library can crash or freeze its interpreter, so it runs in two child processes:

    driver -+- feed ---- state_process   (only listens, so the pose outlasts every stop)
            +- program - motion_process  (lives as long as one program on the robot)
"""
