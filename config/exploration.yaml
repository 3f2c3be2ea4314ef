# Learn the pendulum from nothing, in episodes that start from hanging.
/**:
  ros__parameters:
    format_version: 2
    scenario: exploration
    plant: pendulum
    initial_state: [3.141592653589793, 0.0]
    episodes: 3
    episode_steps: 500
    period: 0.05
    horizon: 3
    hold: 4
    noise: [0.1, 0.1]
    model: learned
    mode: exploratory
    refit_every: 10
