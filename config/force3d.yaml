# Force decoded from EMG and posture. Artemiadis et al. (2011) move no robot, so these are ours.
# To change a value, copy this file and give it as params:=FILE.
/**:
  ros__parameters:
    dof: 3
    # The intent is in newtons: 2 N beyond the model's noise move the arm at 5 cm/s.
    mass: 15.0
    damping: 40.0
    # Quicker than in other modes, for the models smooth it further.
    envelope_hz: 10.0
