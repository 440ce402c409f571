# Force control without compensation: Table 2 of Lobo-Prat et al. (2017).
# To change a value, copy this file and give it as params:=FILE.
/**:
  ros__parameters:
    mass: 15.0
    damping: 5.0
    yaw_inertia: 2.0
    yaw_damping: 1.0
