"""The qualities of service that several nodes share."""

from rclpy.qos import DurabilityPolicy, QoSProfile

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
SERVICE_QUEUES = QoSProfile(depth=512)
"""By default both ends keep ten messages. A burst overflows that, as do the responses to other clients."""
