"""The ROS side: messages in, one call to the core, messages out."""
