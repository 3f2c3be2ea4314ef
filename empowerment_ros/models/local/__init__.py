"""A model of the motion round one posture, which a dozen transitions determine."""
