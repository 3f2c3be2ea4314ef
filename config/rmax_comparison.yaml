# The learning empowerment agent and RMAX side by side, each with a pendulum of its own.
/**:
  ros__parameters:
    format_version: 2
    scenario: rmax_comparison
    plant: pendulum
    initial_state: [3.141592653589793, 0.0]
    episodes: 25
    episode_steps: 500
    period: 0.05
    horizon: 3
    hold: 4
    noise: [0.1, 0.1]
    model: learned
    mode: exploratory
    refit_every: 10
    cells: 25
