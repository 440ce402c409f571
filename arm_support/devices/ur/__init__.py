"""Universal Robots through ur_rtde.

The library can crash or freeze its interpreter, so it runs in two child processes:

    driver -+- Feed ---- state_process   (only listens, so the pose outlasts every stop)
            +- Program - motion_process  (lives as long as one program on the robot)
"""
