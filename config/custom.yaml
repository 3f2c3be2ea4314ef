# A starting point for your own plant, which `plant` must name. `empowerment tune` refines it.
/**:
  ros__parameters:
    format_version: 2
    scenario: custom
    duration: 20.0
    period: 0.05
    horizon: 3
    hold: 4
    noise: [0.1]
