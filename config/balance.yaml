# The summit agent on `plant`: find the most empowered state that can be held, and go there.
/**:
  ros__parameters:
    format_version: 2
    scenario: balance
    plant: pendubot
    agent: summit
    duration: 20.0
    period: 0.02
    noise: [0.1, 0.5]  # For every position, and every velocity.
