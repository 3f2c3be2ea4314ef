"""How a learner that is let go near a rest stays there, before it has a full model."""
