# Continuous torque on the weak pendulum.
/**:
  ros__parameters:
    estimator: linear_gaussian
    horizon: 14
    hold: 1
    stride: 2
    depth: 4
    width: 2
