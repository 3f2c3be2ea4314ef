# Recover from a lean of 8° and ride on, greedily, with a known model.
/**:
  ros__parameters:
    format_version: 2
    scenario: bicycle
    plant: bicycle
    duration: 20.0
    initial_state: [0.13962634015954636, 0.0, 0.0, 0.0]
    period: 0.05
    horizon: 3
    hold: 2
    noise: [0.0316]
    stride: 1
    effort_noise: [0.0, 0.0]  # Randløv's displacement noise is [0.02, 0.0].
