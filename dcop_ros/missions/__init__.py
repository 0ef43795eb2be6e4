"""The shipped missions. Each is a policy and a world, on the public `dcop_ros.scenarios` alone."""
