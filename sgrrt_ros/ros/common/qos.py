"""The QoS profiles that several nodes share."""

from rclpy.qos import DurabilityPolicy, QoSProfile

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
SERVICE_QUEUES = QoSProfile(depth=512)
"""A service's default depth of ten overflows in a burst of requests, or with the responses to other clients."""
