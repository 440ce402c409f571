# The hand exoskeleton (Castiblanco et al. 2021). Lengths are in m, speeds in m/s.
# To change a value, copy this file and give it as params:=FILE.
# A person's stroke limits do not belong here, but under `parameters:` in his profile.
/**:
  ros__parameters:
    # Seven operating points, 0.7 mm/s apart.
    finger_min_speed: 0.0023
    finger_max_speed: 0.0065
