"""The logic of `signalk_bridge`. Only link.py and access.py touch the network."""
