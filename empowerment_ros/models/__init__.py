"""What an agent believes about the effect of its actions."""
