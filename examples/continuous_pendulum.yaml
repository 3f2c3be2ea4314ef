# Continuous torque on the built-in pendulum.
/**:
  ros__parameters:
    estimator: linear_gaussian
    horizon: 12
    hold: 1
    stride: 4
