# sEMG control: Table 2 of Lobo-Prat et al. (2017).
# To change a value, copy this file and give it as params:=FILE.
/**:
  ros__parameters:
    mass: 10.0
    damping: 10.0
    yaw_inertia: 2.0
    yaw_damping: 1.0
    # A maximal contraction counts as 1 N.
    rest_force: 0.15
