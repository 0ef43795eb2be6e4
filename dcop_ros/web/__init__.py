"""The live page and the HTTP API of `dcop web`. Nothing here imports ROS."""
