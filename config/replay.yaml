# Play a recording into the learning controller, which sends nothing. Joints, limits of effort and
# topics come from the recording unless they are given.
/**:
  ros__parameters:
    format_version: 2
    scenario: replay
    shadow: true
    use_sim_time: true
    state_topic: ""
    command_topic: ""
    period: 0.04
    horizon: 3
    hold: 7
    stride: 4
    noise: [0.1, 0.5]
    model: learned
    mode: greedy
    random_steps: 60
