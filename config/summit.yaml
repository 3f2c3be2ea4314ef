# With agent:=summit these replace a scenario's own values. The planner needs none: they shape the
# empowerment that is recorded along the way.
/**:
  ros__parameters:
    format_version: 1
    estimator: linear_gaussian
    horizon: 8
    hold: 2
    stride: 0
    depth: 1
    width: 1
    time_budget: 0.0
