# Swing up from hanging to the handstand, by beam search, with a known model.
/**:
  ros__parameters:
    format_version: 2
    scenario: acrobot
    plant: acrobot
    duration: 80.0
    initial_state: [-1.5707963267948966, 0.0, 0.0, 0.0]
    start_spread: [0.02]
    period: 0.2
    horizon: 4
    hold: 3
    noise: [0.5, 0.5, 2.5, 2.5]
    stride: 1
    depth: 20
    width: 24
    evaluations: 240  # In lockstep.
    time_budget: 0.048
