# Learn and drive a ros2_control robot. `joints` and `max_effort` have no default.
/**:
  ros__parameters:
    format_version: 2
    scenario: hardware
    period: 0.04
    command_delay: 0.01
    horizon: 3
    hold: 7
    stride: 4
    noise: [0.1, 0.5]  # For every position, and every velocity.
    model: learned
    mode: exploratory
    random_steps: 60
