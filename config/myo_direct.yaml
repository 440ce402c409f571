# Myocontrol by sequential direct control (Nizamis et al. 2023).
# To change a value, copy this file and give it as params:=FILE.
/**:
  ros__parameters:
    envelope_hz: 2.0
    envelope_order: 4
    # A maximal contraction counts as 1 N.
    dead_band: 0.02
    rest_force: 0.1
    # The screen: 480 pixels each way.
    workspace_half_width: 0.12
    max_yaw_rate: 0.0
    cursor_preset: healthy
