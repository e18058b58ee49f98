"""The Qt windows. They run in a process of their own, as clients of the daemon."""
