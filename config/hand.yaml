# The hand exoskeleton (Castiblanco et al. 2021). Lengths are in m, speeds in m/s.
# To change a value, copy this file and give it as params:=FILE.
/**:
  ros__parameters:
    # Index to little finger. A person's own belong under `parameters:` in his profile.
    stroke_min: [0.0, 0.0, 0.0, 0.0]
    stroke_max: [0.015, 0.015, 0.015, 0.015]
    # Seven operating points, 0.7 mm/s apart.
    finger_min_speed: 0.0023
    finger_max_speed: 0.0065
