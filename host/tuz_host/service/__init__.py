"""What a supervisor in daily service tells other programs: systemd, MQTT and Prometheus.

Each is a context manager with a thread of its own. They read the engine's state without its lock
and register no callback, so none of them can hold up a magnet.
"""
