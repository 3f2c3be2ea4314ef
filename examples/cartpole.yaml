# Continuous force on the cart-pole. Hanging still is a local peak of empowerment unless the pole's
# angle alone counts, and the horizon ends near three quarters of a swing.
/**:
  ros__parameters:
    estimator: linear_gaussian
    sensors: [pole]
    horizon: 32
    hold: 1
