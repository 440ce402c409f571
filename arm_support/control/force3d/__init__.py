"""Mode `force3d`: the arm's kinematics, its tracker and the perturbations."""
