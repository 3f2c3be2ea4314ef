# Learn a Gymnasium environment from nothing. One period is one of its steps.
/**:
  ros__parameters:
    format_version: 2
    scenario: gymnasium
    env: Pendulum-v1
    duration: 30.0
    period: 0.05
    horizon: 3
    hold: 4
    noise: [0.1]
    model: learned
    mode: exploratory
