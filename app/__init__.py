"""The application, and the Python API for scripts."""
