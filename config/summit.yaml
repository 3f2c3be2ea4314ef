# With agent:=summit these replace a scenario's own values. The planner needs none: the first seven
# shape the empowerment that is recorded along the way.
/**:
  ros__parameters:
    format_version: 2
    estimator: linear_gaussian
    horizon: 8
    hold: 2
    stride: 0
    depth: 1
    width: 1
    time_budget: 0.0
    gp: rigid
    random_steps: 30
    command_delay: 0.0  # A rigid model finds the delay by itself.
