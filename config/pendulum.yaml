# Swing up from hanging and balance, greedily, with a known model.
/**:
  ros__parameters:
    format_version: 2
    scenario: pendulum
    plant: pendulum
    duration: 20.0
    initial_state: [3.141592653589793, 0.0]
    period: 0.05
    horizon: 3
    hold: 4
    noise: [0.1, 0.1]
